/// The queries of a distance field, in its own units, for baked shaders and for passes/render.frag.
/// Each of those first defines the constants that exports/baked.glsl describes, and includes a tracer.
#switch OWN_GUIDE  // the field's one texture doubles as its guide
#include "trace/newton.glsl"
#include "trace/guide.glsl"

#if OWN_GUIDE
#define SAMPLERS sampler3D linear_tex
#define GIVEN linear_tex
#define TEX linear_tex
#define GUIDE linear_tex
#else
#if KERNEL
#define TEX linear_tex
#else
#define TEX tex
#endif
#define SAMPLERS Surface TEX, sampler3D linear_guide
#define GIVEN TEX, linear_guide
#define GUIDE linear_guide
#endif
#if ATLAS
#define TEXTURES SAMPLERS, int prop
#define ARGUMENTS GIVEN, prop
#define STORED_SIZE ivec3(stored(vec3(SIZE)))
#else
#define TEXTURES SAMPLERS
#define ARGUMENTS GIVEN
#define STORED_SIZE SIZE
#endif
#define FIRST_NODE vec3(INSET)
#define LAST_NODE vec3(SIZE - 1) - INSET

// Outside the box a distance keeps growing from its value on the box, and is still a safe step.
float extended(float value, vec3 outside) {
    float beyond = STEEPNESS * length(outside * SPACING);
    return beyond > 0.0 ? length(vec2(max(value, 0.0), beyond)) : value;
}

// The signed distance at p, which is negative inside.
float entry_distance(TEXTURES, vec3 p) {
    vec3 grid_pos = (p - BOX_MIN) / SPACING;
    vec3 clamped = clamp(grid_pos, FIRST_NODE, LAST_NODE);
#if KERNEL && !NO_BLENDS
    return extended(SCALE * spline_merged(TEX, STORED_SIZE, stored(clamped)), grid_pos - clamped);
#else
    return extended(SCALE * distance_value(TEX, STORED_SIZE, SLOPE_SCALE, stored(clamped)), grid_pos - clamped);
#endif
}

// The outward unit normal at p.
vec3 entry_normal(TEXTURES, vec3 p) {
    vec3 grid_pos = (p - BOX_MIN) / SPACING;
    vec3 clamped = clamp(grid_pos, vec3(0.0), vec3(SIZE - 1));
    vec3 gradient;
    distance_at(TEX, STORED_SIZE, SLOPE_SCALE, stored(clamped), gradient);
    // Saturated distances have no gradient, so fall back on the direction from the centre.
    vec3 outward = grid_pos / vec3(SIZE - 1) - 0.4999;
    return normalize(unstored(gradient) / SLOPE * (CELL / SPACING) + 1e-4 * outward);
}

// The first t, up to max_distance, at which origin + t * direction is on the surface; or -1.
float entry_trace(TEXTURES, vec3 origin, vec3 direction, float max_distance) {
    vec3 grid_origin = (origin - BOX_MIN) / SPACING;
    float t_scale = length(direction / SPACING);
    vec3 grid_dir = direction / SPACING / t_scale;
    vec2 span = ray_box(grid_origin, 1.0 / ray_nonzero(grid_dir), FIRST_NODE, LAST_NODE);
    span.y = min(span.y, max_distance * t_scale);
    int steps_left = MAX_STEPS;
    bool cut;
    vec3 gradient;
    float hit = trace_distance(TEX, GUIDE, STORED_SIZE, SLOPE_SCALE, SLOPE, MARGIN, stored(grid_origin),
                               stored(grid_dir), span, steps_left, cut, gradient);
    return hit < 0.0 ? -1.0 : hit / t_scale;
}

// Roughly the distance from p to the surface, in one fetch.
float rough_distance(TEXTURES, vec3 p) {
    vec3 grid_pos = (p - BOX_MIN) / SPACING;
    vec3 clamped = clamp(grid_pos, FIRST_NODE, LAST_NODE);
    vec3 uvw = texture_coordinates(stored(clamped) + (0.5 + float(GUIDE_BORDER)), SIZE + 2 * GUIDE_BORDER);
    return extended(SCALE * (textureLod(GUIDE, uvw, 0.0).r - STORED_ZERO), grid_pos - clamped) / STEEPNESS;
}

#if BITS || KERNEL && KERNEL_IS_TENT
/// The guide is close to the field, but within about a cell it is too lumpy for a penumbra.
#define SMOOTH_WITHIN min(width, 1.2 * CELL)

float clearance(TEXTURES, vec3 p, float enough) {
    return rough_distance(ARGUMENTS, p);
}
#else
#define SMOOTH_WITHIN width

// The distance from p to the surface, if that is under `enough`. The guide's may be far too short.
float clearance(TEXTURES, vec3 p, float enough) {
    float gap = rough_distance(ARGUMENTS, p);
    if (gap < enough) gap = entry_distance(ARGUMENTS, p) / STEEPNESS;
    return gap;
}
#endif

// Soft shadow: how much of a distant light reaches p, from 0 to 1. `softness` is the penumbra's width
// over its distance from the occluder: 0 is a hard shadow, and 0.2 a soft one.
float entry_shadow(TEXTURES, vec3 p, vec3 to_light, float softness) {
    vec3 light_dir = normalize(to_light);
    float widest = min(softness * length(max(p - BOX_MIN, BOX_MAX - p)), REACH);  // of a penumbra
    vec2 span = ray_box(p, 1.0 / ray_nonzero(light_dir), BOX_MIN - widest, BOX_MAX + widest);
    float margin = SCALE * MARGIN / STEEPNESS;     // the most that a rough distance may be too long
    float steepest = SCALE * SLOPE / STEEPNESS;    // the most that a distance changes over a cell
    float overstep = min(margin / steepest, 0.2);  // in cells; the margin usually has this to spare

    // A ray that starts just inside the surface may climb out. Until it has, gaps count from `level`.
    float level = -SHADOW_BIAS;
    float t_lit = 0.0;  // where it got out
    float t = max(span.x, SHADOW_BIAS);
    float visibility = 1.0;
    int steps_left = MAX_STEPS;
    if (t < span.y) do {
        // Far from the surface, a rough distance serves.
        float gap = 0.0;
        bool is_far = true;
        while (is_far && t < span.y && steps_left > 0) {
            steps_left--;
            gap = rough_distance(ARGUMENTS, p + t * light_dir);
            float width = clamp(softness * (t - t_lit), 1e-3 * CELL, REACH);
            is_far = gap > max(margin + 0.1 * steepest, SMOOTH_WITHIN);
            if (is_far) {
                level = 0.0;
                visibility = min(visibility, gap / width);
                t += CELL * ((gap - margin) / steepest + overstep);
            }
        }

        // Near it, Newton's method on the smooth field finds even a thin sheet.
        float moved = 0.0;  // in cells
        bool is_nearing = !is_far;
        while (is_nearing) {
            steps_left--;
            vec3 grid_pos = (p + t * light_dir - BOX_MIN) / SPACING;
            vec3 clamped = clamp(grid_pos, FIRST_NODE, LAST_NODE);
            vec3 gradient;
            float value = SCALE * probe(TEX, STORED_SIZE, SLOPE_SCALE, stored(clamped), gradient);
            float next = extended(value, grid_pos - clamped) / STEEPNESS;
            float ray_slope = slope_along(gradient / SLOPE, stored(light_dir * CELL / SPACING),
                                          (next - gap) / steepest, moved, 1.0);
            gap = next;
            float room = gap - level - 0.02 * CELL;  // less a little, so that a graze counts as a hit
            visibility = min(visibility, room / clamp(softness * (t - t_lit), 1e-3 * CELL, REACH));
            if (gap < 0.1 * CELL && level < 0.0) t_lit = t;
            level = clamp(gap - 0.1 * CELL, level, 0.0);
            room = (gap - level) / steepest;
#if PROBES_GRADIENT
            // A receding ray must turn before it can hit anything, so it steps further.
            moved = newton_step(room, ray_slope, STRIDE) + max(-ray_slope, 0.0);
#elif KERNEL
            moved = secant_step(newton_step(room, ray_slope, STRIDE), room);
#else
            // Hermite patches can have ridges far narrower than a cell.
            moved = secant_step(min(newton_step(room, ray_slope, STRIDE), 1.3 * room + 0.03), room);
#endif
            t += CELL * moved;
            is_nearing = ray_slope > 0.0 && visibility > 0.0 && t < span.y && steps_left > 0;
        }
    } while (visibility > 0.0 && t < span.y && steps_left > 0);
    return smoothstep(0.0, 1.0, visibility);
}
