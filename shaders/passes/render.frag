// Traces a heightfield or a distance field, and writes each pixel's colour, depth, normal and step count.
#switch DIM
#switch KERNEL
#switch NO_BLENDS
#switch COUNT_FETCHES  // the step count's output holds fetches instead
#if COUNT_FETCHES
#include "passes/count_fetches.glsl"
#elif DIM == 3 && (!KERNEL || NO_BLENDS)  // the surface is then read only with unfiltered fetches
#include "sampling/software.glsl"
#endif
#include "sampling/space.glsl"

// The render target of each output, or -1 if that output is not wanted.
#switch OUT_COLOR
#switch OUT_DEPTH
#switch OUT_NORMAL
#switch OUT_STEPS

uniform Cell size;
uniform vec3 slope_scale;
uniform int max_steps;
uniform Sampler linear_values;  // the field's values alone, for trace/textbook.glsl
uniform vec3 scale;             // a grid unit's size on each axis, where the smallest cell is 1

// Shadows and occlusion are a baked shader's, with uniforms for the constants of exports/baked.glsl.
uniform vec3 box_min, box_max;
uniform float reach, shadow_bias, occlusion_radius;
#define BOX_MIN box_min
#define BOX_MAX box_max
#define MAX_STEPS max_steps
#define SHADOW_BIAS shadow_bias
#define OCCLUSION_RADIUS occlusion_radius
#define SIZE size
#define SPACING scale
#define CELL 1.0
#define REACH reach
#define SLOPE_SCALE slope_scale

// Either file defines trace(), albedo(), GLOSS, and FIELD: the textures that the queries take.
#if DIM == 2
#include "passes/render_terrain.glsl"
#else
#include "passes/render_solid.glsl"
#endif
#include "trace/occlusion.glsl"
#switch TRIANGLES  // a mesh's own triangles stand in for the field
#if TRIANGLES
#include "passes/render_triangles.glsl"
#endif
#include "passes/render_color.glsl"

uniform vec3 view_axis;         // a pixel's ray is view_axis + to_corner + x * pixel_dx + y * pixel_dy
uniform vec3 to_corner, pixel_dx, pixel_dy;
uniform float skipped;          // rays start this far ahead of a distant camera
uniform vec3 axis_start;        // where the ray along view_axis starts, in grid space
uniform float cell_size;        // the smallest cell, in the caller's units
uniform float ray_weight;       // this ray's weight in its pixel, when supersampling
uniform bool coverage;          // the colour's alpha marks hits, and not unfinished rays

#if OUT_COLOR >= 0
layout(location = OUT_COLOR) out vec4 out_color;
#endif
#if OUT_DEPTH >= 0
layout(location = OUT_DEPTH) out float out_depth;
#endif
#if OUT_NORMAL >= 0
layout(location = OUT_NORMAL) out vec4 out_normal;
#endif
#if OUT_STEPS >= 0
layout(location = OUT_STEPS) out float out_steps;
#endif

void main() {
    vec3 off_axis = to_corner + gl_FragCoord.x * pixel_dx + gl_FragCoord.y * pixel_dy;
    vec3 view = normalize(view_axis + off_axis);
    vec3 eye = axis_start + skipped * off_axis / scale;
    vec3 gradient;
    int steps_left = max_steps;
#if TRIANGLES
    float hit = seen_triangle(eye * scale, view, view_axis, gradient);
    gradient *= scale;
#else
    float hit = trace(eye, view / scale, steps_left, gradient);
#endif
#if COUNT_FETCHES
    int steps = int(fetches);
#else
    int steps = max_steps - steps_left;
#endif
    float depth = hit + skipped * length(view_axis + off_axis);
    bool found = hit >= 0.0, unfinished = hit == RAY_UNFINISHED;
    vec3 normal = gradient / scale;
    normal = normalize(normal / max(max(abs(normal.x), abs(normal.y)), abs(normal.z)));

#if OUT_COLOR >= 0
    vec3 hit_pos = eye + hit * view / scale;
    float footprint = sqrt(ray_weight) * depth / length(view_axis + off_axis);
    vec3 color = color_of(found, hit_pos, normal, view, steps, depth * length(pixel_dx),
                          footprint * pixel_dx, footprint * pixel_dy);
#if FLOOR
    color = over_floor(color, eye * scale, view, found ? hit : 1e30);
#endif
    if (unfinished) color = vec3(1.0, 0.0, 1.0);
    out_color = ray_weight * vec4(color, coverage ? found : unfinished);
#endif
#if OUT_DEPTH >= 0
    out_depth = unfinished ? missing_value() : uintBitsToFloat(0x7f800000u);
    if (found) out_depth = depth * cell_size;
#endif
#if OUT_NORMAL >= 0
    out_normal = vec4(found ? normal : vec3(0.0), unfinished);
#endif
#if OUT_STEPS >= 0
    out_steps = float(unfinished ? -steps : steps);
#endif
}
