/// The heightfield half of exports/baked.glsl.
#switch START    // the position of the first node, at the height that a texel of zero stands for
#switch LEVELS   // `levels` in trace/heightfield.glsl
#switch HEIGHTS  // `height_range` in trace/heightfield.glsl
#switch STRIDE   // the fraction of its clearance that a shadow ray may step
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

// The ground's height at p.xz, which is clamped to the border.
float entry_height(TEXTURES, vec3 p) {
    vec2 grid_pos = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, grid_pos);
    Patch piece = patch_load(tex, SIZE, vec3(SLOPES), ivec2(cell));
    return ORIGIN.y + SPACING.y * patch_value(piece, grid_pos - cell);
}

// The ground's upward unit normal at p.xz.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec2 grid_pos = clamp((p.xz - ORIGIN.xz) / SPACING.xz, vec2(0.0), vec2(SIZE - 1));
    vec2 cell = patch_cell(SIZE, grid_pos);
    Patch piece = patch_load(tex, SIZE, vec3(SLOPES), ivec2(cell));
    vec2 slope = patch_gradient(piece, grid_pos - cell) * SPACING.y / SPACING.xz;
    return normalize(vec3(-slope.x, 1.0, -slope.y));
}

// The first t, up to max_distance, at which origin + t * direction is on the ground; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec2 height_range = vec2(HEIGHTS);
    vec3 grid_origin = (origin - ORIGIN) / SPACING, grid_dir = direction / SPACING;
    float t_scale = max(length(grid_dir.xz), abs(grid_dir.y) / max(height_range.y - height_range.x, 1e-6));
    int steps_left = MAX_STEPS;
    vec2 gradient;
#if GAPS
    float hit = trace_past_holes(tex, bounds, known, SIZE, vec3(SLOPES), LEVELS, height_range, grid_origin,
                                 grid_dir / t_scale, max_distance * t_scale, steps_left, gradient);
#else
    float hit = trace_heightfield(tex, bounds, SIZE, vec3(SLOPES), LEVELS, height_range, grid_origin,
                                  grid_dir / t_scale, max_distance * t_scale, steps_left, gradient);
#endif
    return hit < 0.0 ? -1.0 : hit / t_scale;
}

// The height of p above the ground. Where there is no ground, it is too high to cast a shadow.
float clearance(TEXTURES, vec3 p) {
    vec2 grid_pos = (p.xz - ORIGIN.xz) / SPACING.xz;
    vec2 clamped = clamp(grid_pos, vec2(0.0), vec2(SIZE - 1));
#if GAPS
    bool is_ground = grid_pos == clamped && texelFetch(known, ivec2(clamped + 0.5), 0).r > 0.5;
#else
    bool is_ground = grid_pos == clamped;
#endif
    return is_ground ? p.y - entry_height(ARGUMENTS, p) : REACH;
}
