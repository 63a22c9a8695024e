#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"

// Sphere tracing in two gears. The direction has unit length in grid space.
//
// Far from the surface it marches on `linear_guide`, one hardware fetch a step: the samples,
// lowered by a bound on how far the patches dip below their trilinear blend, so that the
// guide's solid contains the true one. `slope` bounds the guide's gradient, per cell. The guide
// needs a linear, clamped sampler.
//
// Near the surface a secant search reads the patches. It is a second loop and not a branch of
// the first, because GPUs run rays in groups, and all would pay for the branch at every step.
Hit trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale,
                   float slope, vec3 origin, vec3 direction, int max_steps) {
#if KERNEL_TAPS == 2
/// The guide is the surface itself, and its creases would mislead long secant steps.
    const float NEAR = 0.01;
    const float STRIDE = 0.06;
    const float CLEAR = 0.02;
    const float TOLERANCE = 0.003;
#else
    const float NEAR = 0.04;       // in cells: where the first gear hands over
    const float STRIDE = 0.4;      // the second gear's longest step
    const float CLEAR = 0.1;       // where it hands back
    const float TOLERANCE = 0.01;  // of its last step; the error is far smaller
#endif
    const float SHORTEST = 0.5 * TOLERANCE;

    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0), vec3(size - 1));
    origin += span.x * direction;
    float end = span.y - span.x;
    vec3 guide_origin = (origin + 0.5) / vec3(size);
    vec3 guide_direction = direction / vec3(size);
    float to_cells = 1.0 / slope;

    Hit hit;
    hit.status = RAY_MISSED;
    hit.steps = 0;
    float t = 0.0;
    float side = 1.0;  // -1 if the eye is inside the solid
    while (hit.status == RAY_MISSED && t < end && hit.steps < max_steps) {
        // A step longer than the safe radius is still safe if the spheres at its two ends
        // overlap. Try the longest that the trend allows, and fall back where they do not.
        float radius = 1e30, trend = -0.5, stride = 0.0;
        while (radius > NEAR && t < end && hit.steps < max_steps) {
            hit.steps++;
            vec3 uvw = guide_origin + (t + stride) * guide_direction;
            float next = textureLod(linear_guide, uvw, 0.0).r * to_cells;
            if (stride <= radius || radius + next >= stride) {
                trend = stride == 0.0 ? trend : (next - radius) / stride;
                t += stride;
                radius = next;
                stride = radius * max(1.8 / (1.0 - min(trend, 0.3)), 1.0);
            } else {
                stride = radius;
            }
        }

        // x is the last t before the surface, and y the first past it, once there is one.
        vec2 bracket = vec2(t, 1e30);
        float last_t = t, last = 1e30;
        bool near = t < end && hit.steps < max_steps;
        t = near ? min(t + max(radius, 0.0), end) : t;
        while (near) {
            hit.steps++;
            float value = distance_value(surface, size, slope_scale, origin + t * direction);
            if (t == 0.0 && value < 0.0) side = -1.0;
            value *= side * to_cells;
            bracket = value <= 0.0 ? vec2(bracket.x, t) : vec2(t, bracket.y);
            bool crossed = bracket.y < 1e30;
            float expected = trend;
            bool first = last == 1e30;
            trend = first ? min(trend, -0.2) : (value - last) / (t - last_t);
            last_t = t;
            last = value;

            // A short step means that the surface is close only if the trend can be trusted.
            float move = trend < 0.0 ? min(-value / trend, STRIDE) : STRIDE;
            bool steady = !first && trend < 0.5 * expected && trend > 2.0 * expected;
#if KERNEL_TAPS == 2
            steady = steady && crossed;  // it may end at a crease just short of 0
#endif
            if ((steady && abs(move) < TOLERANCE) || bracket.y - bracket.x < 0.1 * TOLERANCE) {
                hit.status = RAY_HIT;
                t = clamp(t + move, bracket.x, bracket.y);
            } else {
                t += abs(move) < SHORTEST ? (value > 0.0 ? SHORTEST : -SHORTEST) : move;
                if (crossed && (t <= bracket.x || t >= bracket.y)) t = 0.5 * (bracket.x + bracket.y);
            }
            if (side < 0.0 && span.x > 0.0) hit.status = RAY_CUT;
            bool leaving = !crossed && trend > 0.0 && value > CLEAR && side > 0.0;
            t = leaving || hit.status == RAY_CUT ? last_t : min(t, end);
            near = hit.status == RAY_MISSED && !leaving && (crossed || last_t < end)
                && hit.steps < max_steps;
        }
    }
    if (hit.status == RAY_MISSED && t < end) hit.status = RAY_UNFINISHED;
    hit.t = span.x + t;
    return hit;
}
