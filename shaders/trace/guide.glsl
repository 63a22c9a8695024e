/// A guide is a trilinear distance field behind a linear, clamped sampler, and so one fetch a step.
/// Lengths are in cells, along a direction of unit length.
#include "trace/stored.glsl"

#if BITS && !KERNEL || BITS && KERNEL_TAPS == 2
/// A fit in these bases can have ridges far narrower than a cell.
const float SPARE = 0.06;  // the most that a step adds to the distance that was read
#else
const float SPARE = 0.3;  // the most that a step adds to the distance that was read
#endif

/// `slope` is the most that the guide changes over a cell, and it must be lowered by `margin`.
void aim(ivec3 size, vec3 origin, vec3 direction, float slope, float margin, out vec3 start,
         out vec3 way, out float zero, out float scale) {
    // The ray in texture coordinates, and what turns a texel into a distance in cells.
    start = (origin + (0.5 + float(GUIDE_BORDER))) / vec3(size + 2 * GUIDE_BORDER);
    way = direction / vec3(size + 2 * GUIDE_BORDER);
    zero = margin + STORED_ZERO;
    scale = 1.0 / slope;
}

float guide_at(sampler3D linear_guide, vec3 uvw, float zero, float scale) {
    return (textureLod(linear_guide, uvw, 0.0).r - zero) * scale;
}

/// Marches from t, where the guide is `value`, until that is `near` or less, or the ray ends.
void approach(sampler3D linear_guide, vec3 start, vec3 way, float zero, float scale, float near, float end,
              inout float t, inout float value, out float before, out float fall, inout int steps_left) {
    before = t;  // the last t that was short of the surface
    fall = 1.0;  // the slope between the latest two samples, positive as the ray closes in
    steps_left--;
    while (value > near && t < end && steps_left > 0) {
        // No step goes far past the 0 that the distance is heading for, so a thin sheet is not missed.
        steps_left--;
        before = t;
        t = min(t + min(value + SPARE, value / max(fall, 1e-6) + 0.008), end);
        float next = guide_at(linear_guide, start + t * way, zero, scale);
        fall = (value - next) / (t - before);
        value = next;
    }
}
