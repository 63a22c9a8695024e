#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"

// Sphere tracing in two gears. All lengths are in cells, along a direction of unit length.
//
// Far from the surface it marches on a guide, one hardware fetch a step. The guide is the
// samples, lowered by a bound on how far the patches dip below their trilinear blend, so that its
// solid contains the true one. Near the surface, a secant search reads the patches. That is a
// second loop and not a branch of the first, because GPUs run rays in groups, and all would pay
// for the branch at every step.
#if KERNEL && KERNEL_TAPS == 2
/// The guide is the surface itself, and its creases would mislead long secant steps.
const bool CREASED = true;
const float NEAR = 0.01;
const float STRIDE = 0.06;
const float CLEAR = 0.02;
const float TOLERANCE = 0.003;
#else
const bool CREASED = false;
const float NEAR = 0.04;       // where the first gear hands over
const float STRIDE = 0.4;      // the second gear's longest step
const float CLEAR = 0.1;       // where it hands back
const float TOLERANCE = 0.01;  // of its last step; the error is far smaller
#endif
const float NONE = 1e30;

// What the secant search knows of the field along the ray.
struct Search {
    float before;  // the last t that was short of the surface
    float after;   // the first that was past it, or NONE
    float last_t;  // the latest sample, and its value, or NONE
    float last;
    float trend;   // the slope between the latest two
    bool steady;   // whether that is much like the slope before it
};

Search search_from(float t, float trend) {
    Search search;
    search.before = t;
    search.after = NONE;
    search.last_t = t;
    search.last = NONE;
    search.trend = trend;
    search.steady = false;
    return search;
}

void add_sample(inout Search search, float t, float value) {
    if (value <= 0.0) search.after = t;
    else search.before = t;
    float expected = search.trend;
    bool first = search.last == NONE;
    search.trend = first ? min(expected, -0.2) : (value - search.last) / (t - search.last_t);
    search.steady = !first && search.trend < 0.5 * expected && search.trend > 2.0 * expected;
    search.last_t = t;
    search.last = value;
}

// From the latest sample to where its trend reaches 0.
float secant_step(Search search) {
    return search.trend < 0.0 ? min(-search.last / search.trend, STRIDE) : STRIDE;
}

// A short step means that the surface is close only if the trend can be trusted. A creased field
// may turn back just short of 0, so there the surface must also have been crossed.
bool has_arrived(Search search, float move) {
    bool trusted = search.steady && (!CREASED || search.after < NONE);
    return (trusted && abs(move) < TOLERANCE) || search.after - search.before < 0.1 * TOLERANCE;
}

// Never a step too short to learn from. One that would leave the bracket halves it instead.
float next_sample(Search search, float move) {
    float shortest = search.last > 0.0 ? 0.5 * TOLERANCE : -0.5 * TOLERANCE;
    float t = search.last_t + (abs(move) < 0.5 * TOLERANCE ? shortest : move);
    bool strays = search.after < NONE && (t <= search.before || t >= search.after);
    return strays ? 0.5 * (search.before + search.after) : t;
}

// Whether the ray has passed by, and may go back to the guide.
bool is_leaving(Search search) {
    return search.after == NONE && search.trend > 0.0 && search.last > CLEAR;
}

// `slope` bounds the guide's gradient, per cell. The guide needs a linear, clamped sampler.
Hit trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale,
                   float slope, vec3 origin, vec3 direction, int max_steps) {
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
        float radius = NONE, trend = -0.5, stride = 0.0;
        while (radius > NEAR && t < end && hit.steps < max_steps) {
            hit.steps++;
            vec3 uvw = guide_origin + (t + stride) * guide_direction;
            float next = textureLod(linear_guide, uvw, 0.0).r * to_cells;
            if (stride <= radius || radius + next >= stride) {
                trend = stride == 0.0 ? trend : (next - radius) / max(stride, 1e-30);
                t += stride;
                radius = next;
                stride = radius * max(1.8 / (1.0 - min(trend, 0.3)), 1.0);
            } else {
                stride = radius;
            }
        }

        Search search = search_from(t, trend);
        bool searching = t < end && hit.steps < max_steps;
        t = searching ? min(t + max(radius, 0.0), end) : t;
        while (searching) {
            hit.steps++;
            float value = distance_value(surface, size, slope_scale, origin + t * direction);
            if (t == 0.0 && value < 0.0) side = -1.0;
            add_sample(search, t, side * value * to_cells);
            float move = secant_step(search);
            bool leaving = side > 0.0 && is_leaving(search);
            if (side < 0.0 && span.x > 0.0) {
                hit.status = RAY_CUT;  // the ray entered the box inside the solid
            } else if (has_arrived(search, move)) {
                hit.status = RAY_HIT;
                t = min(clamp(t + move, search.before, search.after), end);
            } else if (!leaving) {
                t = min(next_sample(search, move), end);
            }
            bool more = search.after < NONE || search.last_t < end;
            searching = hit.status == RAY_MISSED && !leaving && more && hit.steps < max_steps;
        }
    }
    if (hit.status == RAY_MISSED && t < end) hit.status = RAY_UNFINISHED;
    hit.t = span.x + t;
    return hit;
}
