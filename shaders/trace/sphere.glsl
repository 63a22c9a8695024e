/// Sphere tracing (Hart, "Sphere Tracing", 1996) on a cheap trilinear guide, then Newton's method, within
/// a bracket, on the smooth field itself. The Hermite fields are Ban and Valasek's, 2025, section 6.3.
#include "trace/ray.glsl"
#include "trace/newton.glsl"
#include "trace/guide.glsl"

#if MERGED && KERNEL_IS_TENT
// The t at which the line through two samples crosses 0. Each sample is (t, value).
float crossing(vec2 before, vec2 after) {
    return mix(before.x, after.x, before.y / max(before.y - after.y, 1e-30));
}

/// Sphere traces a trilinear field, which is its own guide. Returns whether t is a hit.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float t_entry, float end, inout int steps_left, out float t,
           out vec3 gradient) {
    gradient = vec3(0.0);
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
const float NEAR = 0.1;     // in cells: closer than this to the guide, Newton's method takes over
const float FAR = 0.15;     // farther than this from the guide, a receding ray goes back to it
const float SLIVER = 0.06;  // the most of a ray that may go unchecked where it passes closest
const float NONE = 1e30;    // marks a t that is not known yet
/// How far the guide may be from the field, in cells. A sampled field's guide was lowered beforehand.
#if BITS
#define SLACK margin * to_cells
#else
#define SLACK 0.0
#endif
#if KERNEL && KERNEL_TAPS == 3
const float APPROACH = 0.6;  // replaces STRIDE while the ray nears the surface, for the step is checked
#else
#define APPROACH STRIDE
#endif
#if !KERNEL
const float TOLERANCE = 0.003;  // the product of a hit's last two steps is under this times the slope
#elif !PROBES_GRADIENT
const float TOLERANCE = 0.01;  // the product of a hit's last two steps is under this times the slope
#elif MERGED
const float TOLERANCE = 0.02;  // a hit's last step, squared, is under this times the slope
#else
/// The last probe's gradient is the hit's, so the last step must be very short.
const float TOLERANCE = 1e-4;  // a hit's last step, squared, is under this times the slope
#endif

/// Returns whether t is a hit. `t_entry` is how far the ray travelled to reach `origin`.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float t_entry, float end, inout int steps_left, out float t,
           out vec3 gradient) {
    t = 0.0;
    gradient = vec3(0.0);
    float side = 1.0;  // -1 if the eye is inside the solid
    bool found = false;
    if (end > 0.0) do {
        // Far from the surface, march on a trilinear guide whose solid contains the true one.
        vec3 uvw_start, uvw_dir;
        float bias, to_cells;
        guide_ray(size, origin, direction, slope, margin, uvw_start, uvw_dir, bias, to_cells);
        float value = guide_at(linear_guide, uvw_start + t * uvw_dir, bias, to_cells);
        float t_before, ray_slope;
        march_guide(linear_guide, uvw_start, uvw_dir, bias, to_cells, NEAR, end, t, value, t_before,
                    ray_slope, steps_left);

        // Near the surface, Newton's method reads the field itself. It is a separate loop because GPUs
        // run rays in lockstep, so a costly branch in the loop above would slow every step.
        bool searching = value <= NEAR && steps_left > 0;
        float t_clear = t + value + SLIVER;  // the ray is known to be clear up to here
        float t_after = NONE;                // the first t that was past the surface
        if (searching && t > 0.0) {
            t = clamp(t + newton_step(value + SLACK, ray_slope, APPROACH), t_before, end);
        }
        float last_t = t;
        if (searching) do {
            steps_left--;
            float next = probe(surface, size, slope_scale, origin + t * direction, gradient);
            if (t == 0.0 && next < 0.0) side = -1.0;
            next *= side * to_cells;
            ray_slope = slope_along(side * to_cells * gradient, direction, next - value, t - last_t,
                                    max(ray_slope, 0.2));
            value = next;

            // If the ray has just passed its closest approach, it may have stepped over a thin sheet.
            bool skipped = value > 0.0 && ray_slope < 0.0 && t - value > t_clear && t_clear > t_before;
            if (value <= 0.0) t_after = t;
            if (value > 0.0 && !skipped) t_before = t;

#if KERNEL && KERNEL_TAPS == 3
            float dt = newton_step(value, ray_slope, ray_slope > 0.0 ? APPROACH : STRIDE);
#else
            float dt = newton_step(value, ray_slope, STRIDE);
#endif
#if PROBES_GRADIENT
            bool converged = dt * dt < TOLERANCE * ray_slope;
#else
            bool converged = t != last_t && abs(dt) * (abs(dt) + abs(t - last_t)) < TOLERANCE * ray_slope;
            if (!converged) dt = secant_step(dt, value);
#endif
            bool clipped = side < 0.0 && t_entry > 0.0;  // the ray entered the box inside the solid
            bool receding = side > 0.0 && t_after == NONE && !skipped && ray_slope < 0.0
                && value > FAR + SLACK;
            found = clipped || (converged && t + dt <= end) || t_after - t_before < 0.01;
            searching = !found && !receding && t_before < end && steps_left > 0;

            // Bisect if the step would leave the bracket. Rounded blends can make Newton's method cycle.
            float next_t = skipped ? t_clear : t + (receding ? value : dt);
            if (!converged && (next_t <= t_before || next_t >= t_after)) next_t = 0.5 * (t_before + t_after);
            t_clear = ray_slope > 0.0 ? t + value + SLIVER : NONE;
            last_t = t;
            if (!clipped) t = clamp(next_t, t_before, end);
        } while (searching);
    } while (!found && t < end && steps_left > 0);
    return found;
}
#endif

/// Returns t at the first hit within `span`, a range of t inside the box, along a unit direction.
/// `slope` and `margin` are the guide's, as in trace/guide.glsl. `cut` is set if the hit is on a face
/// of the box, where that cuts through the solid. For the gradient, call finish_hit() next.
float trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope,
                     float margin, vec3 origin, vec3 direction, vec2 span, inout int steps_left,
                     out bool cut, out vec3 gradient) {
    vec3 entry = origin + span.x * direction;  // t counts from here, to keep its rounding error small
    float end = span.y - span.x;

    float t;
    bool found = march(surface, linear_guide, size, slope_scale, slope, margin, entry, direction,
                       span.x, end, steps_left, t, gradient);
    cut = found && t == 0.0 && span.x > 0.0;
    return found ? span.x + t : t < end ? RAY_UNFINISHED : RAY_MISSED;
}

/// Makes a hit's gradient exact, if the search's was not.
void finish_hit(Surface surface, ivec3 size, vec3 slope_scale, vec3 origin, vec3 direction, inout float t,
                inout vec3 gradient) {
#if MERGED && KERNEL_IS_TENT
    distance_at(surface, size, slope_scale, origin + t * direction, gradient);
#elif MERGED || !PROBES_GRADIENT
    // One exact evaluation gives the gradient, and a last Newton step unless that is long.
    float value = distance_at(surface, size, slope_scale, origin + t * direction, gradient);
    float ray_slope = -dot(gradient, direction);
    if (abs(value) < 0.1 * abs(ray_slope)) t = max(t + value / ray_slope, 0.0);
#endif
}
