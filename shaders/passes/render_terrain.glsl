// The heightfield half of passes/render.frag.
#switch TRACER           // TRACER_FAST or TRACER_TEXTBOOK
#switch HERMITE_NORMALS  // normals are the Hermite patches', whatever surface was hit
#switch GAPS             // some samples are missing
#switch DRAPE            // an image is draped over the terrain
#include "trace/heightfield.glsl"
#include "trace/textbook.glsl"
#if HERMITE_NORMALS
#include "hermite/patch.glsl"
uniform Nodes nodes;
#endif
#if DRAPE
#define STRETCHED_TAPS 2
vec2 stretched_kernel(vec2 x) { return max(1.0 - abs(x), 0.0); }
#define MIP MIP_FOOTPRINT
#include "sampling/mip.glsl"
#endif

uniform Surface surface;
uniform sampler2D bounds, known;
uniform int levels;
uniform vec2 height_range;
uniform sampler2D linear_paint;  // a draped image, or a ramp of height colours
uniform vec4 paint_u, paint_v;   // its coordinates, as affine functions of grid space
#define ORIGIN vec3(0.0)
#define LEVELS levels
#define HEIGHT_RANGE height_range
#if GAPS
#define FIELD surface, bounds, known
#else
#define FIELD surface, bounds
#endif
#include "trace/terrain_queries.glsl"

const float GLOSS = 0.1;

float trace(vec3 eye, vec3 direction, inout int steps_left, out vec3 gradient) {
#if TRACER == TRACER_TEXTBOOK
    return trace_textbook(linear_values, size, height_range, eye, direction, steps_left, gradient);
#else
    vec2 slope;
#if GAPS
    float hit = trace_past_holes(surface, bounds, known, size, slope_scale, levels, height_range, eye,
                                 direction, 1e37, steps_left, slope);
#else
    float hit = trace_heightfield(surface, bounds, size, slope_scale, levels, height_range, eye,
                                  direction, 1e37, steps_left, slope);
#endif
#if HERMITE_NORMALS
    slope = vec2(0.0);  // so that the compiler drops the linear one
    if (hit >= 0.0) hermite_at(nodes, size, slope_scale, eye.xz + hit * direction.xz, slope);
#endif
    gradient = vec3(-slope.x, 1.0, -slope.y);
    return hit;
#endif
}

vec2 paint_uv(vec4 p) {
    return vec2(dot(paint_u, p), dot(paint_v, p));
}

// The ground's linear colour. dx and dy are the offsets along the surface to the next pixels' hits.
vec3 albedo(vec3 p, vec3 dx, vec3 dy) {
    vec2 uv = paint_uv(vec4(p, 1.0));
#if DRAPE
    vec2 uv_dx = paint_uv(vec4(dx, 0.0)), uv_dy = paint_uv(vec4(dy, 0.0));
    vec3 color = mipmapped_at(linear_paint, textureSize(linear_paint, 0), uv, uv_dx, uv_dy).rgb;
#else
    vec3 color = textureLod(linear_paint, uv, 0.0).rgb;
#endif
    return color * color * (0.7 + 0.3 * color);  // close to sRGB's curve, and far cheaper
}
