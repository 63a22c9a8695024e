/// The part of exports/baked.glsl that is a heightfield's own.
#switch START    // the place of the first node, at the height that a texel of zero stands for
#switch LEVELS   // as in trace/heightfield.glsl
#switch HEIGHTS  // its height_range
#switch STRIDE   // the share of its clearance that a shadow's ray may step
#switch GAPS     // some samples are missing
#include "trace/heightfield.glsl"

const vec3 ORIGIN = vec3(START);  // the first node, at the height of a texel of zero
#if GAPS
#define TEXTURES Surface tex, sampler2D bounds, sampler2D known
#define ARGUMENTS tex, bounds, known
#else
#define TEXTURES Surface tex, sampler2D bounds
#define ARGUMENTS tex, bounds
#endif

// The ground's y at p.x and p.z. Beyond the border the nearest height serves.
float entry_height(TEXTURES, vec3 p) {
    vec2 place = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, place);
    Patch piece = patch_load(tex, SIZE, vec3(SLOPES), ivec2(cell));
    return ORIGIN.y + SPACING.y * patch_value(piece, place - cell);
}

// The upward unit normal there.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec2 place = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, place);
    Patch piece = patch_load(tex, SIZE, vec3(SLOPES), ivec2(cell));
    vec2 slope = patch_gradient(piece, place - cell) * SPACING.y / SPACING.xz;
    return normalize(vec3(-slope.x, 1.0, -slope.y));
}

// The first t, up to max_distance, at which origin + t * direction is on the ground; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec2 height_range = vec2(HEIGHTS);
    vec3 eye = (origin - ORIGIN) / SPACING, way = direction / SPACING;
    float stretch = max(length(way.xz), abs(way.y) / max(height_range.y - height_range.x, 1e-6));
    int steps_left = MAX_STEPS;
    vec2 gradient;
#if GAPS
    float hit = trace_past_holes(tex, bounds, known, SIZE, vec3(SLOPES), LEVELS, height_range, eye,
                                 way / stretch, max_distance * stretch, steps_left, gradient);
#else
    float hit = trace_heightfield(tex, bounds, SIZE, vec3(SLOPES), LEVELS, height_range, eye, way / stretch,
                                  max_distance * stretch, steps_left, gradient);
#endif
    return hit < 0.0 ? -1.0 : hit / stretch;
}

// How far p is above the ground, where there is any.
float clearance(TEXTURES, vec3 p) {
    vec2 place = (p.xz - ORIGIN.xz) / SPACING.xz;
    vec2 inside = clamp(place, vec2(0.0), vec2(SIZE - 1));
#if GAPS
    bool is_ground = place == inside && texelFetch(known, ivec2(inside + 0.5), 0).r > 0.5;
#else
    bool is_ground = place == inside;
#endif
    return is_ground ? p.y - entry_height(ARGUMENTS, p) : REACH;
}
