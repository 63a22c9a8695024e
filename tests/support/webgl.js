// Draws each of `jobs` in WebGL 2, and reports the pixels.
const gl = document.createElement("canvas").getContext("webgl2");

function compile(program, kind, source) {
  const shader = gl.createShader(kind);
  gl.shaderSource(shader, source);
  gl.compileShader(shader);
  if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) {
    throw new Error(source.split("\n")[2] + "\n" + gl.getShaderInfoLog(shader));
  }
  gl.attachShader(program, shader);
}

function store({ shape, whole, data }, target, level) {
  const channels = "RGBA".slice(0, shape.at(-1));
  const stored = gl[channels + (whole ? "32UI" : "32F")];
  const layout = gl[(channels === "R" ? "RED" : channels) + (whole ? "_INTEGER" : "")];
  const bytes = Uint8Array.from(atob(data), (c) => c.charCodeAt(0)).buffer;
  const pixels = whole ? [gl.UNSIGNED_INT, new Uint32Array(bytes)] : [gl.FLOAT, new Float32Array(bytes)];
  const size = shape.slice(0, -1).reverse();
  gl[`texImage${size.length}D`](target, level, stored, ...size, 0, layout, ...pixels);
}

function upload([kind, linear, levels]) {
  const target = { "3D": gl.TEXTURE_3D, "2DArray": gl.TEXTURE_2D_ARRAY }[kind] ?? gl.TEXTURE_2D;
  const texture = gl.createTexture();
  gl.bindTexture(target, texture);
  levels.forEach((each, level) => store(each, target, level));
  for (const name of ["MIN", "MAG"]) {
    gl.texParameteri(target, gl[`TEXTURE_${name}_FILTER`], linear ? gl.LINEAR : gl.NEAREST);
  }
  if (levels.length > 1) gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
  for (const axis of "STR") gl.texParameteri(target, gl[`TEXTURE_WRAP_${axis}`], gl.CLAMP_TO_EDGE);
  return texture;
}

function draw({ label, source, textures }) {
  const program = gl.createProgram();
  compile(program, gl.VERTEX_SHADER, `#version 300 es
    void main() { gl_Position = vec4(2 * (gl_VertexID & 1) - 1, (gl_VertexID & 2) - 1, 0, 1); }`);
  compile(program, gl.FRAGMENT_SHADER, `#version 300 es\n${source}`);
  gl.linkProgram(program);
  gl.useProgram(program);
  const [height, width] = textures.inputs[2][0].shape;
  gl.activeTexture(gl.TEXTURE7);
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, upload(textures.inputs), 0);
  Object.entries(textures).forEach(([name, texture], unit) => {
    gl.activeTexture(gl.TEXTURE0 + unit);
    upload(texture);
    gl.uniform1i(gl.getUniformLocation(program, `my_${name}`), unit);
  });
  gl.viewport(0, 0, width, height);
  gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
  const pixels = new Float32Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.FLOAT, pixels);
  if (gl.getError()) throw new Error(`${label}: GL error`);
  return Array.from(pixels);
}

for (const name of ["EXT_color_buffer_float", "OES_texture_float_linear"]) {
  if (!gl.getExtension(name)) throw new Error(`no ${name}`);
}
report({ pixels: jobs.map(draw) });
