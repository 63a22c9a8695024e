#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"
#include "trace/guide.glsl"

#if KERNEL && KERNEL_IS_TENT && BITS != 8
float crossing(vec2 short_of, vec2 past) {
    return mix(short_of.x, past.x, short_of.y / max(short_of.y - past.y, 1e-30));
}

// Sphere tracing of a trilinear field, which is its own guide.
Hit march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, Course course,
          float margin, vec3 origin, vec3 direction, bool from_outside, float end, int max_steps) {
    // An eye that is inside the solid sees the same field, negated.
    float side = !from_outside && guide_at(linear_guide, course, 0.0) < 0.0 ? -1.0 : 1.0;
    course.scale *= side;
    course.offset *= side;
    int steps_left = max_steps;
    Approach last = approach(linear_guide, course, 0.0, 0.0, end, steps_left);
    Hit hit;
    hit.status = last.t < end ? RAY_UNFINISHED : RAY_MISSED;
    hit.t = last.t;
    hit.steps = max_steps - steps_left;
    if (last.value <= 0.0 && end > 0.0) {
        hit.status = last.t == 0.0 && from_outside ? RAY_CUT : RAY_HIT;
        // Each end of the bracket is a t and its value. Halving keeps a crease from stalling it.
        vec2 short_of = vec2(last.before, last.value + last.fall * (last.t - last.before));
        vec2 past = vec2(last.t, last.value);
        for (int turn = 0; turn < 2; turn++) {
            float t = mix(crossing(short_of, past), 0.5 * (short_of.x + past.x), 0.3 * float(turn));
            vec2 found = vec2(t, guide_at(linear_guide, course, t));
            if (found.y > 0.0) short_of = found;
            else past = found;
        }
        hit.t = crossing(short_of, past);
    }
    return hit;
}
#else
// Sphere tracing in two gears. Far from the surface it marches on a guide whose solid contains the
// true one. Near the surface, a secant search reads the patches. That is a second loop and not a
// branch of the first, because GPUs run rays in groups, and all would pay for it at every step.
const float NEAR = 0.1;         // where the first gear hands over
const float CLEAR = 0.15;       // where the second hands back
const float TOLERANCE = 0.006;  // of a hit, as the search itself judges it
const float SHORTEST = 0.02;    // step, over which a texture unit's rounding does not hide the fall
const float NONE = 1e30;

// What the secant search knows of the field along the ray.
struct Search {
    Approach last;  // its value is NONE at first
    float after;    // the first t that was past the surface, or NONE
    float doubt;    // by what share the fall may be wrong, to judge by the one before it
};

void add_sample(inout Search search, float t, float value) {
    if (value <= 0.0) search.after = t;
    else search.last.before = t;
    bool first = search.last.value == NONE;
    float fall = first ? search.last.fall : (search.last.value - value) / (t - search.last.t);
    search.doubt = first || fall <= 0.0 ? NONE : abs(search.last.fall / fall - 1.0) + 0.2;
    search.last.t = t;
    search.last.value = value;
    search.last.fall = fall;
}

// From the latest sample to where its fall would bring it to 0.
float secant_step(Approach last) {
    float longest = max(last.value, 0.0) + SPARE;
    return last.fall > 0.0 ? min(last.value / last.fall, longest) : longest;
}

// A short step means that the surface is close only if the fall can be trusted.
bool has_arrived(Search search, float move) {
    bool trusted = search.doubt < 0.9 && search.doubt * abs(move) < TOLERANCE * search.last.fall;
#if KERNEL && KERNEL_IS_TENT
    trusted = trusted && search.after < NONE;  // a creased field may turn back just short of 0
#endif
    return trusted || search.after - search.last.before < 0.002;
}

// Never a step too short to learn from. One that would leave the bracket halves it instead.
float next_sample(Search search, float move) {
    float shortest = search.last.value > 0.0 ? SHORTEST : -SHORTEST;
    float t = search.last.t + (abs(move) < SHORTEST ? shortest : move);
    bool strays = search.after < NONE && (t <= search.last.before || t >= search.after);
    return strays ? 0.5 * (search.last.before + search.after) : t;
}

Hit march(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, Course course,
          float margin, vec3 origin, vec3 direction, bool from_outside, float end, int max_steps) {
    Hit hit;
    hit.status = RAY_MISSED;
    int steps_left = max_steps;
    float t = 0.0;
    float side = 1.0;  // -1 if the eye is inside the solid
    bool marching = end > 0.0;
#if SOFTWARE
    if (marching) do {
#else
    while (marching) {
#endif
        Search search;
        search.last = approach(linear_guide, course, NEAR, t, end, steps_left);
        bool searching = search.last.value <= NEAR && steps_left > 0;
        t = search.last.t;
        if (searching) t = clamp(t + secant_step(search.last), search.last.before, end);
        search.last.value = NONE;
        search.last.fall = max(search.last.fall, 0.2);
        search.after = NONE;
#if SOFTWARE
        if (searching) do {
#else
        while (searching) {
#endif
            steps_left--;
            float value = distance_value(surface, size, slope_scale, origin + t * direction);
            if (t == 0.0 && value < 0.0) side = -1.0;
            add_sample(search, t, side * value * course.scale);
            float move = secant_step(search.last);
            bool passed = side > 0.0 && search.after == NONE && search.last.fall < 0.0;
            bool leaving = passed && search.last.value > CLEAR + margin * course.scale;
            if (side < 0.0 && from_outside) {
                hit.status = RAY_CUT;  // the ray entered the box inside the solid
            } else if (has_arrived(search, move)) {
                hit.status = RAY_HIT;
                t = min(clamp(t + move, search.last.before, search.after), end);
            } else if (!leaving) {
                t = min(next_sample(search, move), end);
            }
            bool more = search.after < NONE || search.last.t < end;
            searching = hit.status == RAY_MISSED && !leaving && more && steps_left > 0;
        }
#if SOFTWARE
        while (searching);
#endif
        marching = hit.status == RAY_MISSED && t < end && steps_left > 0;
    }
#if SOFTWARE
    while (marching);
#endif
    if (hit.status == RAY_MISSED && t < end) hit.status = RAY_UNFINISHED;
    hit.steps = max_steps - steps_left;
    hit.t = t;
    return hit;
}
#endif

/// `slope` and `margin` are the guide's, as in trace/guide.glsl.
Hit trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale,
                   float slope, float margin, vec3 origin, vec3 direction, int max_steps) {
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0), vec3(size - 1));
    origin += span.x * direction;
    Course course = course_of(size + 2 * GUIDE_BORDER, origin + float(GUIDE_BORDER), direction, slope, margin);
    Hit hit = march(surface, linear_guide, size, slope_scale, course, margin, origin, direction,
                    span.x > 0.0, span.y - span.x, max_steps);
    hit.t += span.x;
    return hit;
}
