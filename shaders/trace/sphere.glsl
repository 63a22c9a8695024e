#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"
#include "trace/guide.glsl"

#if KERNEL && KERNEL_IS_TENT && BITS != 8
// Where the straight line between two samples is 0. Each is a t and its value.
float crossing(vec2 short_of, vec2 past) {
    return mix(short_of.x, past.x, short_of.y / max(short_of.y - past.y, 1e-30));
}

/// Sphere tracing of a trilinear field, which is its own guide. It says whether t is a hit.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float entered, float end, inout int steps_left, out float t) {
    vec3 start, way;
    float zero, scale;
    aim(size, origin, direction, slope, margin, start, way, zero, scale);
    float value = guide_at(linear_guide, start, zero, scale);
    // An eye that is inside the solid sees the same field, negated.
    float side = value < 0.0 && entered == 0.0 ? -1.0 : 1.0;
    scale *= side;
    value *= side;

    t = 0.0;
    float before, fall;
    approach(linear_guide, start, way, zero, scale, 0.0, end, t, value, before, fall, steps_left);

    bool found = value <= 0.0 && end > 0.0;
    if (found) {
        // Narrow the bracket twice. Leaning to its middle keeps a crease from stalling that.
        vec2 short_of = vec2(before, value + fall * (t - before));
        vec2 past = vec2(t, value);
        for (int turn = 0; turn < 2; turn++) {
            t = mix(crossing(short_of, past), 0.5 * (short_of.x + past.x), 0.3 * float(turn));
            value = guide_at(linear_guide, start + t * way, zero, scale);
            if (value > 0.0) short_of = vec2(t, value);
            else past = vec2(t, value);
        }
        t = crossing(short_of, past);
    }
    return found;
}
#else
const float NEAR = 0.1;         // where the far loop hands over, in cells
const float CLEAR = 0.15;       // where the near loop hands back
const float TOLERANCE = 0.006;  // of a hit, as the search itself judges it
const float SHORTEST = 0.02;    // step, over which a texture unit's rounding does not hide the fall
const float NONE = 1e30;

// From a sample to where its fall would bring it to 0.
float secant_step(float value, float fall, float longest) {
    return fall > 0.0 ? min(value / fall, longest) : longest;
}

/// Sphere tracing in two loops. It says whether t is a hit. The ray came `entered` to reach `origin`.
bool march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope, float margin,
           vec3 origin, vec3 direction, float entered, float end, inout int steps_left, out float t) {
    vec3 start, way;
    float zero, scale;
    aim(size, origin, direction, slope, margin, start, way, zero, scale);

    t = 0.0;
    float side = 1.0;  // -1 if the eye is inside the solid
    bool found = false;
#if SOFTWARE
    if (end > 0.0) do {
#else
    while (!found && t < end && steps_left > 0) {
#endif
        // Far from the surface, march on a trilinear guide whose solid contains the true one.
        float value = guide_at(linear_guide, start + t * way, zero, scale);
        float before, fall;
        approach(linear_guide, start, way, zero, scale, NEAR, end, t, value, before, fall, steps_left);

        // Near it, a secant search reads the field itself. That is a second loop and not a branch of
        // the first, because GPUs run rays in groups, and all would pay for it at every step.
        bool searching = value <= NEAR && steps_left > 0;
        if (searching) t = clamp(t + secant_step(value, fall, max(value, 0.0) + SPARE), before, end);
        fall = max(fall, 0.2);
        float last_t = NONE;
        float after = NONE;  // the first t that was past the surface
#if SOFTWARE
        if (searching) do {
#else
        while (searching) {
#endif
            steps_left--;
            float next = distance_value(surface, size, slope_scale, origin + t * direction);
            if (t == 0.0 && next < 0.0) side = -1.0;
            next *= side * scale;
            if (next > 0.0) before = t;
            else after = t;
            float next_fall = last_t < NONE ? (value - next) / (t - last_t) : fall;
            // By what fraction that fall may be wrong, to judge by the one before it.
            float doubt = last_t < NONE ? abs(fall / next_fall - 1.0) + 0.2 : NONE;
            last_t = t;
            value = next;
            fall = next_fall;

            // A short step means that the surface is close only if the fall can be trusted.
            float stride = secant_step(value, fall, max(value, 0.0) + SPARE);
            bool trusted = doubt < 0.9 && doubt * abs(stride) < TOLERANCE * fall;
#if KERNEL && KERNEL_IS_TENT
            trusted = trusted && after < NONE;  // a creased field may turn back just short of 0
#endif
            bool blocked = side < 0.0 && entered > 0.0;  // the ray entered the box inside the solid
#if BITS
            bool leaving = side > 0.0 && after == NONE && fall < 0.0 && value > CLEAR + margin * scale;
#else
            bool leaving = side > 0.0 && after == NONE && fall < 0.0 && value > CLEAR;
#endif
            found = blocked || trusted || after - before < 0.002;

            // Never a step too short to learn from. One that would leave the bracket halves it instead.
            float next_t = t + (abs(stride) >= SHORTEST ? stride : value > 0.0 ? SHORTEST : -SHORTEST);
            if (next_t <= before || next_t >= after) next_t = 0.5 * (before + after);
            if (found) next_t = clamp(t + stride, before, after);
            if (!blocked && !leaving) t = min(next_t, end);
            searching = !found && !leaving && (after < NONE || last_t < end) && steps_left > 0;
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

/// `slope` and `margin` are the guide's, as in trace/guide.glsl. The direction has unit length.
/// `span` is the part of the ray to search, which is within the box. `cut` says that the hit is where
/// the box cuts a solid.
float trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope,
                     float margin, vec3 origin, vec3 direction, vec2 span, inout int steps_left,
                     out bool cut) {
    vec3 entry = origin + span.x * direction;  // t counts from here, which keeps its rounding small
    float end = span.y - span.x;

    float t;
    bool found = march(surface, linear_guide, size, slope_scale, slope, margin, entry, direction,
                       span.x, end, steps_left, t);
    cut = found && t == 0.0 && span.x > 0.0;
    return found ? span.x + t : t < end ? RAY_UNFINISHED : RAY_MISSED;
}
