// Draws each of `jobs` in WebGL 2, and leaves the pixels, or an error, in the page as JSON.
const gl = document.createElement("canvas").getContext("webgl2");

function compile(program, kind, source) {
  const shader = gl.createShader(kind);
  gl.shaderSource(shader, source);
  gl.compileShader(shader);
  if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) {
    throw new Error(source.split("\n")[1] + "\n" + gl.getShaderInfoLog(shader));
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

function upload(array, linear, mips = []) {
  const target = array.shape.length === 4 ? gl.TEXTURE_3D : gl.TEXTURE_2D;
  const texture = gl.createTexture();
  gl.bindTexture(target, texture);
  [array, ...mips].forEach((each, level) => store(each, target, level));
  for (const name of ["MIN", "MAG"]) {
    gl.texParameteri(target, gl[`TEXTURE_${name}_FILTER`], linear ? gl.LINEAR : gl.NEAREST);
  }
  if (mips.length) gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
  for (const axis of "STR") gl.texParameteri(target, gl[`TEXTURE_WRAP_${axis}`], gl.CLAMP_TO_EDGE);
  return texture;
}

function draw({ source, textures, mips }) {
  const program = gl.createProgram();
  compile(program, gl.VERTEX_SHADER, `#version 300 es
    void main() { gl_Position = vec4(2 * (gl_VertexID & 1) - 1, (gl_VertexID & 2) - 1, 0, 1); }`);
  compile(program, gl.FRAGMENT_SHADER, source);
  gl.linkProgram(program);
  gl.useProgram(program);
  const [height, width] = textures.inputs.shape;
  gl.activeTexture(gl.TEXTURE7);
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, upload(textures.inputs), 0);
  Object.entries(textures).forEach(([name, texture], unit) => {
    gl.activeTexture(gl.TEXTURE0 + unit);
    upload(texture, name.startsWith("linear"), unit ? [] : mips);
    gl.uniform1i(gl.getUniformLocation(program, `my_${name}`), unit);
  });
  gl.viewport(0, 0, width, height);
  gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
  const pixels = new Float32Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.FLOAT, pixels);
  if (gl.getError()) throw new Error(source.split("\n")[1] + "\nGL error");
  return Array.from(pixels);
}

let report;
try {
  for (const name of ["EXT_color_buffer_float", "OES_texture_float_linear"]) {
    if (!gl.getExtension(name)) throw new Error(`no ${name}`);
  }
  report = jobs.map(draw);
} catch (error) {
  report = String(error);
}
document.getElementById("out").textContent = JSON.stringify(report);
