/// The distance-field half of exports/baked.glsl.
#switch VALUE_SCALE   // converts a texel to the field's value
#switch STEEPNESS     // the typical gradient magnitude, in the field's own units
#switch GUIDE_SLOPE   // as in trace/guide.glsl
#switch GUIDE_MARGIN
#switch OWN_GUIDE     // the field's one texture doubles as its guide
#include "trace/sphere.glsl"

#if OWN_GUIDE
#define TEXTURES sampler3D linear_tex
#define ARGUMENTS linear_tex
#define TEX linear_tex
#define GUIDE linear_tex
#else
#if KERNEL
#define TEX linear_tex
#else
#define TEX tex
#endif
#define TEXTURES Surface TEX, sampler3D linear_guide
#define ARGUMENTS TEX, linear_guide
#define GUIDE linear_guide
#endif
const float SCALE = VALUE_SCALE;    // from a texel to a distance
const float SLOPE = GUIDE_SLOPE;    // the most that a texel changes over a cell
const float MARGIN = GUIDE_MARGIN;  // the most that a plain linear fetch may read too high

// The signed distance at p, which is negative inside.
float entry_distance(TEXTURES, vec3 p) {
    vec3 grid_pos = (p - BOX_MIN) / SPACING;
    vec3 clamped = clamp(grid_pos, vec3(0.0), vec3(SIZE - 1));
#if KERNEL
    float value = SCALE * spline_merged(TEX, SIZE, clamped);
#else
    float value = SCALE * hermite_value_at(TEX, SIZE, vec3(SLOPES), clamped);
#endif
    // Outside the box the distance keeps growing, and is still a safe step.
    float beyond = STEEPNESS * length((grid_pos - clamped) * SPACING);
    return beyond > 0.0 ? length(vec2(max(value, 0.0), beyond)) : value;
}

// The outward unit normal at p.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec3 grid_pos = (p - BOX_MIN) / SPACING;
    vec3 clamped = clamp(grid_pos, vec3(0.0), vec3(SIZE - 1));
    vec3 gradient;
    distance_at(TEX, SIZE, vec3(SLOPES), clamped, gradient);
    // Saturated distances have no gradient, so fall back on the direction from the centre.
    vec3 outward = grid_pos / vec3(SIZE - 1) - 0.4999;
    return normalize(gradient / SLOPE * (CELL / SPACING) + 1e-4 * outward);
}

// The first t, up to max_distance, at which origin + t * direction is on the surface; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec3 grid_origin = (origin - BOX_MIN) / SPACING;
    float t_scale = length(direction / SPACING);
    vec3 grid_dir = direction / SPACING / t_scale;
    vec2 span = ray_box(grid_origin, 1.0 / ray_nonzero(grid_dir), vec3(0.0), vec3(SIZE - 1));
    span.y = min(span.y, max_distance * t_scale);
    int steps_left = MAX_STEPS;
    bool cut;
    float hit = trace_distance(TEX, GUIDE, SIZE, vec3(SLOPES), SLOPE, MARGIN, grid_origin, grid_dir,
                               span, steps_left, cut);
    return hit < 0.0 ? -1.0 : hit / t_scale;
}

float clearance(TEXTURES, vec3 p) {
    return entry_distance(ARGUMENTS, p) / STEEPNESS;
}
