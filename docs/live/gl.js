// A WebGL 2 context, with the little that the page needs of it.
class Gpu {
  constructor(gl) {
    this.gl = gl;
    this.programs = new Map();
    const names = gl.getExtension("WEBGL_debug_renderer_info");
    this.renderer = gl.getParameter(names ? names.UNMASKED_RENDERER_WEBGL : gl.RENDERER);
    this.isSoftware = /swiftshader|llvmpipe|software|basic render/i.test(this.renderer);

    this.clamped = this.sampler(gl.LINEAR, gl.CLAMP_TO_EDGE);
    this.tiled = this.sampler(gl.LINEAR_MIPMAP_LINEAR, gl.REPEAT);
    this.anisotropy = 1;
    const extension = gl.getExtension("EXT_texture_filter_anisotropic");
    if (extension) {
      this.anisotropy = gl.getParameter(extension.MAX_TEXTURE_MAX_ANISOTROPY_EXT);
      gl.samplerParameterf(this.tiled, extension.TEXTURE_MAX_ANISOTROPY_EXT, this.anisotropy);
    }
  }

  sampler(minifying, edge) {
    const { gl } = this, made = gl.createSampler();
    gl.samplerParameteri(made, gl.TEXTURE_MIN_FILTER, minifying);
    for (const axis of "STR") gl.samplerParameteri(made, gl[`TEXTURE_WRAP_${axis}`], edge);
    return made;
  }

  // From one of DATA's textures of bytes, in 2-D or 3-D, of one channel or three.
  bytes({ texels, size, channels }) {
    const { gl } = this, kind = gl[`TEXTURE_${size.length}D`], texture = gl.createTexture();
    gl.bindTexture(kind, texture);
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    const [stored, given] = channels === 3 ? [gl.RGB8, gl.RGB] : [gl.R8, gl.RED];
    gl[`texImage${size.length}D`](kind, 0, stored, ...size, 0, given, gl.UNSIGNED_BYTE, decoded(texels));
    return { kind, texture, size };
  }

  picture(bitmap) {
    const { gl } = this, kind = gl.TEXTURE_2D, largest = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    const size = [bitmap.width, bitmap.height];
    if (Math.max(...size) > largest) {
      throw new Error(`it has ${size.join(" × ")} pixels, and this GPU takes at most ${largest} a side`);
    }
    const texture = gl.createTexture();
    gl.bindTexture(kind, texture);
    gl.texImage2D(kind, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
    gl.generateMipmap(kind);
    if (gl.getError()) {
      gl.deleteTexture(texture);
      throw new Error("the GPU could not hold it");
    }
    return { kind, texture, size };
  }

  program(fragment) {
    if (this.programs.has(fragment)) return this.programs.get(fragment);
    const { gl } = this, program = gl.createProgram();
    const triangle = "void main() { gl_Position = vec4(4 * (gl_VertexID & 1) - 1, 2 * (gl_VertexID & 2) - 1, 0, 1); }";
    for (const [stage, source] of [[gl.VERTEX_SHADER, triangle], [gl.FRAGMENT_SHADER, fragment]]) {
      const shader = gl.createShader(stage);
      gl.shaderSource(shader, `#version 300 es\nprecision highp float;\n${source}`);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      const logs = gl.getAttachedShaders(program).map((shader) => gl.getShaderInfoLog(shader));
      throw new Error(`This GPU could not compile the shader. ${logs.join(" ")} ${gl.getProgramInfoLog(program)}`);
    }
    this.programs.set(fragment, program);
    return program;
  }

  // Fills the viewport `count` times. Each uniform is an array of floats.
  draw({ fragment, image, sampler = this.clamped, uniforms }, count = 1) {
    const { gl } = this, program = this.program(fragment);
    gl.useProgram(program);
    gl.bindTexture(image.kind, image.texture);
    gl.bindSampler(0, sampler);
    for (const [name, values] of Object.entries(uniforms)) {
      gl[`uniform${values.length}fv`](gl.getUniformLocation(program, name), values);
    }
    for (let n = 0; n < count; n++) gl.drawArrays(gl.TRIANGLES, 0, 3);
  }
}

function decoded(base64) {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}
