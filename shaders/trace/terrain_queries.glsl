/// The queries of a terrain, in its own units, for baked shaders and for passes/render.frag.
/// Each of those first defines the constants that exports/baked.glsl describes.
#switch GAPS  // some samples are missing
#include "trace/heightfield.glsl"

#if GAPS
#define TEXTURES Surface tex, sampler2D bounds, sampler2D known
#define ARGUMENTS tex, bounds, known
#else
#define TEXTURES Surface tex, sampler2D bounds
#define ARGUMENTS tex, bounds
#endif

// The ground's height at p.xz, which is clamped to the border.
float entry_height(TEXTURES, vec3 p) {
    vec2 grid_pos = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, grid_pos);
    Patch piece = patch_load(tex, SIZE, SLOPE_SCALE, ivec2(cell));
    return ORIGIN.y + SPACING.y * patch_value(piece, grid_pos - cell);
}

// The ground's upward unit normal at p.xz.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec2 grid_pos = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, grid_pos);
    Patch piece = patch_load(tex, SIZE, SLOPE_SCALE, ivec2(cell));
    vec2 slope = patch_gradient(piece, grid_pos - cell) * SPACING.y / SPACING.xz;
    return normalize(vec3(-slope.x, 1.0, -slope.y));
}

// The first t, up to max_distance, at which origin + t * direction is on the ground; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec2 height_range = HEIGHT_RANGE;
    vec3 grid_origin = (origin - ORIGIN) / SPACING, grid_dir = direction / SPACING;
    float t_scale = height_ray_length(grid_dir, height_range);
    int steps_left = MAX_STEPS;
    vec2 gradient;
#if GAPS
    float hit = trace_past_holes(tex, bounds, known, SIZE, SLOPE_SCALE, LEVELS, height_range, grid_origin,
                                 grid_dir / t_scale, max_distance * t_scale, steps_left, gradient);
#else
    float hit = trace_heightfield(tex, bounds, SIZE, SLOPE_SCALE, LEVELS, height_range, grid_origin,
                                  grid_dir / t_scale, max_distance * t_scale, steps_left, gradient);
#endif
    return hit < 0.0 ? -1.0 : hit / t_scale;
}

// The height of p above the ground. Where there is no ground, it is too high to cast a shadow.
float clearance(TEXTURES, vec3 p, float enough) {
    vec2 grid_pos = (p.xz - ORIGIN.xz) / SPACING.xz;
    vec2 clamped = clamp(grid_pos, vec2(0.0), vec2(SIZE - 1));
#if GAPS
    bool is_ground = grid_pos == clamped && texelFetch(known, ivec2(clamped + 0.5), 0).r > 0.5;
#else
    bool is_ground = grid_pos == clamped;
#endif
    return is_ground ? p.y - entry_height(ARGUMENTS, p) : REACH;
}

// Soft shadow: how much of a distant light reaches p, from 0 to 1. `softness` is the penumbra's width
// over its distance from the occluder: 0 is a hard shadow, and 0.2 a soft one.
float entry_shadow(TEXTURES, vec3 p, vec3 to_light, float softness) {
    vec3 light_dir = normalize(to_light);
    // A point that is on the ground, or just under it, is lifted clear.
    p.y += clamp(0.1 * CELL - clearance(ARGUMENTS, p, REACH), 0.0, SHADOW_BIAS);
    vec2 span = ray_box(p, 1.0 / ray_nonzero(light_dir), BOX_MIN - REACH, BOX_MAX + REACH);
    float t = span.x;
    float visibility = 1.0;
    int steps_left = MAX_STEPS;
    while (t < span.y && visibility > 0.0 && steps_left > 0) {
        steps_left--;
        float gap = clearance(ARGUMENTS, p + t * light_dir, REACH);
        visibility = min(visibility, gap / clamp(softness * t, 1e-3 * CELL, REACH));
        t += clamp(0.5 * gap, 0.2 * CELL + 0.01 * t, 0.5 * CELL + 0.02 * t);  // the ground may rise ahead
    }
    // Those steps find the penumbra, but can pass over a thin ridge.
    if (visibility > 0.0 && entry_trace(ARGUMENTS, p, light_dir, span.y) >= 0.0) visibility = 0.0;
    return smoothstep(0.0, 1.0, visibility);
}
