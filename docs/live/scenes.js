// The four scenes. Each calls an export from DATA, which is made when the site is built.
// `place` is where the view has been dragged to, and `zoom` is 1 at the start.

function shader(method, sampler, body) {
  return `${method.sources["glsl-es"]}
    uniform highp ${sampler} tex;
    uniform vec2 screen, place;
    uniform float zoom;
    out vec4 color;
    void main() {
      vec2 pixel = vec2(gl_FragCoord.x, screen.y - gl_FragCoord.y) - 0.5 * screen;  // y runs down
      ${body}
    }`;
}

const BACKGROUND = "vec3(0.13, 0.145, 0.18)";

// A flat scene shows `span` texels across at a zoom of 1, and `place` is the texel at its middle.
function flat(span, result) {
  return `
    ivec2 size = textureSize(tex, 0);
    vec2 uv = (place + pixel * ${span}.0 / (zoom * screen.x)) / vec2(size);
    vec4 value = ${result};
    value *= float(uv == clamp(uv, 0.0, 1.0));
    color = vec4(value.rgb + (1.0 - value.a) * ${BACKGROUND}, 1.0);`;
}

const panned = (span) => (place, way, zoom, size) =>
  place.map((x, axis) => Math.min(Math.max(x - (way[axis] * span) / zoom, 0), size[axis]));
const inBytes = (method) => `${method.size.reduce((a, b) => a * b).toLocaleString("en")} bytes`;

const SCENES = {
  zoom: {
    about: "A picture, magnified by two filters. Drag to move it.",
    label: (filter, method) => `${filter}: ${method.fetches} ${method.fetches.startsWith("1 ") ? "fetch" : "fetches"}`,
    fragment: (method) => shader(method, "sampler2D", flat(64, `${method.call}(tex, size, uv)`)),
    moved: panned(64),
  },
  floor: {
    about: "The same picture on a floor, magnified near by and minified far away. Drag to walk.",
    label: (filter, _, gpu) => ({
      nearest: "nearest, with no mipmaps",
      bilinear: `the GPU's own: trilinear, ${gpu.anisotropy}× anisotropic`,
    })[filter] ?? `${filter}, over each pixel's footprint`,
    fragment: (method) => shader(method, "sampler2D", `
      ivec2 size = textureSize(tex, 0);
      float below = pixel.y / screen.y + 0.42;
      vec2 texel = place + 90.0 / zoom * vec2(pixel.x / screen.y, -1.0) / max(below, 0.004);
      vec4 value = ${method.call}(tex, size, texel / vec2(size)) * smoothstep(0.004, 0.02, below);
      color = vec4(value.rgb + (1.0 - value.a) * ${BACKGROUND}, 1.0);`),
    moved: (place, way, zoom) => place.map((x, axis) => x - (way[axis] * 400) / zoom),
  },
  mesh: {
    about: "One mesh as two 8-bit distance fields of about the same size, sphere traced. Drag to turn it.",
    label: (side, method) => `${["sampled, trilinear", "fitted, quadratic"][side]}: ${inBytes(method)}`,
    fragment: (method) => shader(method, "sampler3D", `
      vec3 back = vec3(sin(place.x) * cos(place.y), sin(place.y), cos(place.x) * cos(place.y));
      vec3 right = normalize(cross(vec3(0.0, 1.0, 0.0), back)), up = cross(back, right);
      vec2 slope = pixel / (1.6 * zoom * screen.y);
      vec3 eye = 4.8 * back, ray = normalize(slope.x * right - slope.y * up - back);
      float t = ${method.call}_trace(tex, eye, ray, 100.0);
      color = vec4(${BACKGROUND}, 1.0);
      if (t >= 0.0) {
        float facing = dot(${method.call}_normal(tex, eye + t * ray), normalize(back + up - 0.6 * right));
        color.rgb = vec3(0.95, 0.68, 0.45) * sqrt(0.08 + 0.85 * max(facing, 0.0));
      }`),
    moved: ([turn, tilt], way) => [turn - 5 * way[0], Math.min(Math.max(tilt + 5 * way[1], -1.5), 1.5)],
  },
  glyph: {
    about: "Letters and a star from two distance textures of the same size. Drag to move them.",
    label: (side, method) => `${["sampled, bilinear", "fitted, biquadratic"][side]}: ${inBytes(method)}`,
    fragment: (method) =>
      shader(method, "sampler2D", flat(64, `vec4(${method.call}(tex, size, uv, float(${DATA.reach}), 0.0))`)),
    moved: panned(64),
  },
};
