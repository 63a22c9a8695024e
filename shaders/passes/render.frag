// Traces a heightfield or a distance field, and writes what was found.
#switch DIM
#switch KERNEL
#switch BITS
#if DIM == 3 && (!KERNEL || BITS == 8)  // all that is fetched then has a nearest sampler
#include "sampling/software.glsl"
#endif
#include "sampling/space.glsl"

// Each is the number of the render target that takes that output, or -1 if it is not wanted.
#switch OUT_COLOR
#switch OUT_DEPTH
#switch OUT_NORMAL
#switch OUT_STEPS

uniform Cell size;
uniform vec3 slope_scale;
uniform int max_steps;
uniform Sampler linear_values;  // the field's values alone, for the textbook's tracer
uniform float value_scale;      // turns those of a distance field into distances
uniform vec3 scale;             // of a grid unit, where the smallest cell is 1

// Each of these two gives trace(), clearance(), albedo() and GLOSS.
#if DIM == 2
#include "passes/render_terrain.glsl"
#else
#include "passes/render_solid.glsl"
#endif
#include "passes/render_color.glsl"

uniform vec3 ahead;             // a pixel's ray is ahead + first + x * across + y * down
uniform vec3 first, across, down;
uniform float lead;             // rays start that far ahead of a distant camera
uniform vec3 lead_point;        // in grid space
uniform float cell_size;        // the smallest cell, in the caller's units
uniform float ray_weight;       // in its pixel, when supersampling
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
    vec3 aside = first + gl_FragCoord.x * across + gl_FragCoord.y * down;
    vec3 view = normalize(ahead + aside);
    vec3 eye = lead_point + lead * aside / scale;
    vec3 gradient;
    int steps_left = max_steps;
    float hit = trace(eye, view / scale, steps_left, gradient);
    int steps = max_steps - steps_left;
    float depth = hit + lead * length(ahead + aside);
    bool found = hit >= 0.0, unfinished = hit == RAY_UNFINISHED;
    vec3 normal = gradient / scale;
    normal = normalize(normal / max(max(abs(normal.x), abs(normal.y)), abs(normal.z)));

#if OUT_COLOR >= 0
    vec3 place = eye + hit * view / scale;
    float spread = sqrt(ray_weight) * depth / length(ahead + aside);
    vec3 color = color_of(found, place, normal, view, steps, depth * length(across),
                          spread * across, spread * down);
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
