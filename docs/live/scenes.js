// The four scenes. Each calls an export from DATA, which is made when the site is built.
// A view has a `place` that it was dragged to, and a `zoom`. `extent` is the size of what it shows.

function shader(method, sampler, body) {
  return `${method.sources["glsl-es"]}
    uniform highp ${sampler} tex;
    uniform vec2 screen, place, extent;
    uniform float zoom;
    out vec4 color;
    void main() {
      vec2 pixel = vec2(gl_FragCoord.x, screen.y - gl_FragCoord.y) - 0.5 * screen;  // y runs down
      ${body}
    }`;
}

const BACKGROUND = "vec3(0.13, 0.145, 0.18)";
const CLOSEST = 12;  // texels across a flat scene, at full zoom
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

// A flat scene just fits at a zoom of 1, and `place` is the texel at the screen's middle.
const span = (extent, aspect) => Math.max(extent[0], extent[1] * aspect);
const flat = (result) => `
    ivec2 size = textureSize(tex, 0);
    vec2 uv = (place + pixel * max(extent.x / screen.x, extent.y / screen.y) / zoom) / extent;
    vec4 value = ${result};
    value *= float(uv == clamp(uv, 0.0, 1.0));
    color = vec4(value.rgb + (1.0 - value.a) * ${BACKGROUND}, 1.0);`;
const FLAT = {
  isFlat: true,
  zooms: (extent, aspect) => [0, Math.max(Math.log2(span(extent, aspect) / CLOSEST), 1)],
  moved: (place, drag, zoom, extent, aspect) =>
    place.map((x, axis) => clamp(x - (drag[axis] * span(extent, aspect)) / zoom, 0, extent[axis])),
};

const inBytes = (name, { bytes }) => `${name}: ${bytes.toLocaleString("en")} bytes`;
const minifying = (filter, _, gpu) => ({
  nearest: "nearest, with no mipmaps",
  bilinear: `the GPU's own: trilinear, ${gpu.anisotropy}× anisotropic`,
})[filter] ?? `${filter}, over each pixel's footprint`;

const SCENES = {
  zoom: {
    ...FLAT,
    about: "A picture under two filters. Zoom in with the wheel or a pinch, and look for blocks, creases and blur.",
    guide: "choose-a-filter",
    label: (filter, method, gpu) => (method === DATA.filters[filter].floor ? minifying(filter, method, gpu)
      : `${filter}: ${method.fetches} ${method.fetches.startsWith("1 ") ? "fetch" : "fetches"}`),
    fragment: (method) => shader(method, "sampler2D", flat(`${method.call}(tex, size, uv)`)),
  },
  floor: {
    about: "The same picture on a floor, magnified near by and minified far away. Drag to walk, and look for blur and shimmer.",
    guide: "warps-and-mipmaps",
    label: minifying,
    fragment: (method) => shader(method, "sampler2D", `
      float below = pixel.y / screen.y + 0.42;
      vec2 texel = place + 0.3 * extent.y / zoom * vec2(pixel.x / screen.y, -1.0) / max(below, 0.004);
      vec4 value = ${method.call}(tex, textureSize(tex, 0), texel / extent) * smoothstep(0.004, 0.02, below);
      color = vec4(value.rgb + (1.0 - value.a) * ${BACKGROUND}, 1.0);`),
    zooms: (extent) => [-2, Math.max(Math.log2(extent[1] / 40), 1)],
    moved: (place, drag, zoom, extent) => place.map((x, axis) => x - (1.3 * drag[axis] * extent[1]) / zoom),
  },
  mesh: {
    about: "One mesh as two 8-bit distance textures, sphere traced. A sampled one, which engines ship, holds the true distance " +
      "at each texel. A fitted one holds whichever values put the surface in the right place. Drag to turn it, and look at " +
      "the edges and the flat faces.",
    guide: "bake-a-mesh",
    label: inBytes,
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
    zooms: () => [-1, 2],
    moved: ([turn, tilt], drag) => [turn - 5 * drag[0], clamp(tilt + 5 * drag[1], -1.5, 1.5)],
  },
  glyph: {
    ...FLAT,
    about: "Letters from distance textures of equal memory. A sampled one, which engines ship, holds the true distance at each " +
      "texel. A fitted one holds whichever values put the outline in the right place, and an MSDF has three channels, for " +
      "sharp corners. Zoom in, and look at the serifs and the thin strokes.",
    guide: "distance-textures",
    label: inBytes,
    fragment: (method) => shader(method, "sampler2D", flat(`vec4(${method.call}(tex, size, uv, float(${DATA.reach}), 0.0))`)),
  },
};
