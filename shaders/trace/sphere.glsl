/// Sphere tracing (Hart, "Sphere Tracing", 1996) on a cheap trilinear guide, then a safeguarded secant
/// search on the smooth field itself. The Hermite fields are those of Ban and Valasek, 2025, section 6.3.
#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"
#include "trace/guide.glsl"

#if KERNEL && KERNEL_IS_TENT && BITS != 8
// The t at which the line through two samples crosses 0. Each sample is (t, value).
float crossing(vec2 before, vec2 after) {
    return mix(before.x, after.x, before.y / max(before.y - after.y, 1e-30));
}

/// Sphere traces a trilinear field, which is its own guide. Returns whether t is a hit.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float t_entry, float end, inout int steps_left, out float t) {
    vec3 uvw_start, uvw_dir;
    float bias, to_cells;
    guide_ray(size, origin, direction, slope, margin, uvw_start, uvw_dir, bias, to_cells);
    float value = guide_at(linear_guide, uvw_start, bias, to_cells);
    // A ray that starts inside the solid traces the negated field.
    float side = value < 0.0 && t_entry == 0.0 ? -1.0 : 1.0;
    to_cells *= side;
    value *= side;

    t = 0.0;
    float t_before, ray_slope;
    march_guide(linear_guide, uvw_start, uvw_dir, bias, to_cells, 0.0, end, t, value, t_before, ray_slope,
                steps_left);

    bool found = value <= 0.0 && end > 0.0;
    if (found) {
        // Two steps of regula falsi. The second leans to the midpoint, so a crease cannot stall it.
        vec2 before = vec2(t_before, value + ray_slope * (t - t_before));
        vec2 after = vec2(t, value);
        for (int i = 0; i < 2; i++) {
            t = mix(crossing(before, after), 0.5 * (before.x + after.x), 0.3 * float(i));
            value = guide_at(linear_guide, uvw_start + t * uvw_dir, bias, to_cells);
            if (value > 0.0) before = vec2(t, value);
            else after = vec2(t, value);
        }
        t = crossing(before, after);
    }
    return found;
}
#else
const float NEAR = 0.1;         // in cells: closer than this, the secant search takes over
const float FAR = 0.15;         // farther than this, a receding ray goes back to the guide
const float TOLERANCE = 0.006;  // the most estimated error that a hit may have, in cells
const float MIN_STEP = 0.02;    // over less, a texture unit's rounding would hide the slope
const float NONE = 1e30;        // marks a t or an error that is not known yet

// The step to the root that the slope along the ray predicts, up to max_step.
float secant_step(float value, float ray_slope, float max_step) {
    return ray_slope > 0.0 ? min(value / ray_slope, max_step) : max_step;
}

/// Returns whether t is a hit. `t_entry` is how far the ray travelled to reach `origin`.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float t_entry, float end, inout int steps_left, out float t) {
    vec3 uvw_start, uvw_dir;
    float bias, to_cells;
    guide_ray(size, origin, direction, slope, margin, uvw_start, uvw_dir, bias, to_cells);

    t = 0.0;
    float side = 1.0;  // -1 if the eye is inside the solid
    bool found = false;
#if SOFTWARE
    if (end > 0.0) do {
#else
    while (!found && t < end && steps_left > 0) {
#endif
        // Far from the surface, march on a trilinear guide whose solid contains the true one.
        float value = guide_at(linear_guide, uvw_start + t * uvw_dir, bias, to_cells);
        float t_before, ray_slope;
        march_guide(linear_guide, uvw_start, uvw_dir, bias, to_cells, NEAR, end, t, value, t_before,
                    ray_slope, steps_left);

        // Near the surface, a secant search reads the field itself. It is a separate loop because GPUs
        // run rays in lockstep, so a costly branch in the loop above would slow every step.
        bool searching = value <= NEAR && steps_left > 0;
        if (searching) {
            t = clamp(t + secant_step(value, ray_slope, max(value, 0.0) + OVERSTEP), t_before, end);
        }
        ray_slope = max(ray_slope, 0.2);
        float last_t = NONE;
        float t_after = NONE;  // the first t that was past the surface
#if SOFTWARE
        if (searching) do {
#else
        while (searching) {
#endif
            steps_left--;
            float next = distance_value(surface, size, slope_scale, origin + t * direction);
            if (t == 0.0 && next < 0.0) side = -1.0;
            next *= side * to_cells;
            if (next > 0.0) t_before = t;
            else t_after = t;
            float next_slope = last_t < NONE ? (value - next) / (t - last_t) : ray_slope;
            // The slope's relative error, estimated from how much it has just changed.
            float slope_error = last_t < NONE ? abs(ray_slope / next_slope - 1.0) + 0.2 : NONE;
            last_t = t;
            value = next;
            ray_slope = next_slope;

            // A short step shows that the surface is close only if the slope is reliable.
            float dt = secant_step(value, ray_slope, max(value, 0.0) + OVERSTEP);
            bool converged = slope_error < 0.9 && slope_error * abs(dt) < TOLERANCE * ray_slope;
#if KERNEL && KERNEL_IS_TENT
            converged = converged && t_after < NONE;  // a creased field may turn back just short of 0
#endif
            bool clipped = side < 0.0 && t_entry > 0.0;  // the ray entered the box inside the solid
#if BITS
            bool receding = side > 0.0 && t_after == NONE && ray_slope < 0.0
                && value > FAR + margin * to_cells;
#else
            bool receding = side > 0.0 && t_after == NONE && ray_slope < 0.0 && value > FAR;
#endif
            found = clipped || converged || t_after - t_before < 0.002;

            // Step far enough to measure a slope, and bisect if the step would leave the bracket.
            float next_t = t + (abs(dt) >= MIN_STEP ? dt : value > 0.0 ? MIN_STEP : -MIN_STEP);
            if (next_t <= t_before || next_t >= t_after) next_t = 0.5 * (t_before + t_after);
            if (found) next_t = clamp(t + dt, t_before, t_after);
            if (!clipped && !receding) t = min(next_t, end);
            searching = !found && !receding && (t_after < NONE || last_t < end) && steps_left > 0;
        }
#if SOFTWARE
        while (searching);
#endif
    }
#if SOFTWARE
    while (!found && t < end && steps_left > 0);
#endif
    return found;
}
#endif

/// Returns t at the first hit within `span`, a range of t inside the box, along a unit direction.
/// `slope` and `margin` are the guide's, as in trace/guide.glsl. `cut` is set if the hit is on a face
/// of the box, where that cuts through the solid.
float trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope,
                     float margin, vec3 origin, vec3 direction, vec2 span, inout int steps_left,
                     out bool cut) {
    vec3 entry = origin + span.x * direction;  // t counts from here, to keep its rounding error small
    float end = span.y - span.x;

    float t;
    bool found = march(surface, linear_guide, size, slope_scale, slope, margin, entry, direction,
                       span.x, end, steps_left, t);
    cut = found && t == 0.0 && span.x > 0.0;
    return found ? span.x + t : t < end ? RAY_UNFINISHED : RAY_MISSED;
}
