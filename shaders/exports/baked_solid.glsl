/// The part of exports/baked.glsl that is a distance field's own.
#switch VALUE_SCALE   // from what a texture holds to the field's values
#switch STEEPNESS     // the values' usual change over one of the field's own units
#switch GUIDE_SLOPE   // as in trace/guide.glsl
#switch GUIDE_MARGIN
#switch OWN_GUIDE     // the field's one texture is its guide too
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
const float MARGIN = GUIDE_MARGIN;  // by which a plain linear fetch may read too high

// The signed distance at p, which is negative inside.
float entry_distance(TEXTURES, vec3 p) {
    vec3 place = (p - BOX_MIN) / SPACING;
    vec3 inside = clamp(place, vec3(0.0), vec3(SIZE - 1));
#if KERNEL
    float value = SCALE * spline_merged(TEX, SIZE, inside);
#else
    float value = SCALE * hermite_value_at(TEX, SIZE, vec3(SLOPES), inside);
#endif
    // Beyond the box it goes on rising, and stays safe to step by.
    float beyond = STEEPNESS * length((place - inside) * SPACING);
    return beyond > 0.0 ? length(vec2(max(value, 0.0), beyond)) : value;
}

// The outward unit normal at p.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec3 place = (p - BOX_MIN) / SPACING;
    vec3 inside = clamp(place, vec3(0.0), vec3(SIZE - 1));
    vec3 gradient;
    distance_at(TEX, SIZE, vec3(SLOPES), inside, gradient);
    // Where distances have saturated there is no gradient, so the way from the centre serves.
    vec3 outward = place / vec3(SIZE - 1) - 0.4999;
    return normalize(gradient / SLOPE * (CELL / SPACING) + 1e-4 * outward);
}

// The first t, up to max_distance, at which origin + t * direction is on the surface; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec3 eye = (origin - BOX_MIN) / SPACING;
    float stretch = length(direction / SPACING);
    vec3 unit = direction / SPACING / stretch;
    vec2 span = ray_box(eye, 1.0 / ray_nonzero(unit), vec3(0.0), vec3(SIZE - 1));
    span.y = min(span.y, max_distance * stretch);
    int steps_left = MAX_STEPS;
    bool cut;
    float hit = trace_distance(TEX, GUIDE, SIZE, vec3(SLOPES), SLOPE, MARGIN, eye, unit, span,
                               steps_left, cut);
    return hit < 0.0 ? -1.0 : hit / stretch;
}

float clearance(TEXTURES, vec3 p) {
    return entry_distance(ARGUMENTS, p) / STEEPNESS;
}
