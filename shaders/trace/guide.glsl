#include "trace/stored.glsl"

// A guide is a trilinear distance field behind a linear, clamped sampler, and so one fetch a step.
// Lengths are in cells, along a direction of unit length.
#if BITS && !KERNEL || BITS && KERNEL_TAPS == 2
/// A fit in these bases can have ridges far narrower than a cell.
const float SPARE = 0.06;  // the most that a step adds to the distance that was read
#else
const float SPARE = 0.3;  // the most that a step adds to the distance that was read
#endif

// A ray's way through the guide's texture, and what turns a texel into a distance.
struct Course {
    vec3 start;
    vec3 way;
    float scale;
    float offset;
};

// `slope` is the most that the guide changes over a cell, and it must be lowered by `margin`.
Course course_of(ivec3 texels, vec3 origin, vec3 direction, float slope, float margin) {
    Course course;
    course.start = (origin + 0.5) / vec3(texels);
    course.way = direction / vec3(texels);
    course.scale = 1.0 / slope;
    course.offset = (margin + STORED_ZERO) / slope;
    return course;
}

float guide_at(sampler3D linear_guide, Course course, float t) {
    return textureLod(linear_guide, course.start + t * course.way, 0.0).r * course.scale - course.offset;
}

// A ray's latest sample of a field.
struct Approach {
    float t;
    float value;
    float before;  // the last t that was short of the surface
    float fall;    // the slope between the latest two samples, positive as the ray closes in
};

// Marches from t until the guide is `near` or less, or the ray ends. No step goes far past the
// place where the guide is heading for 0, so a thin sheet is not stepped over.
Approach approach(sampler3D linear_guide, Course course, float near, float t, float end,
                  inout int steps_left) {
    Approach last;
    last.t = t;
    last.value = guide_at(linear_guide, course, t);
    last.before = t;
    last.fall = 1.0;
    steps_left--;
    while (last.value > near && last.t < end && steps_left > 0) {
        steps_left--;
        last.before = last.t;
        last.t = min(last.t + min(last.value + SPARE, last.value / max(last.fall, 1e-6) + 0.008), end);
        float value = guide_at(linear_guide, course, last.t);
        last.fall = (last.value - value) / (last.t - last.before);
        last.value = value;
    }
    return last;
}
