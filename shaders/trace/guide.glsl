/// Sphere tracing (Hart, 1996) of the guide: a conservative trilinear distance field, which costs one
/// fetch a step from a linear, clamped sampler. Lengths are in cells, along a unit direction.
#include "trace/stored.glsl"

#if BITS && !KERNEL || BITS && KERNEL_TAPS == 2
/// A fit in these bases can have ridges far narrower than a cell.
const float OVERSTEP = 0.06;  // the most that a step adds to the distance that was read
#else
const float OVERSTEP = 0.3;  // the most that a step adds to the distance that was read
#endif

/// `slope` is the guide's Lipschitz bound, per cell. `margin` is subtracted to make it conservative.
void guide_ray(ivec3 size, vec3 origin, vec3 direction, float slope, float margin, out vec3 uvw_start,
               out vec3 uvw_dir, out float bias, out float to_cells) {
    // The ray in texture coordinates, and the conversion from a texel's value to a distance in cells.
    uvw_start = texture_coordinates(origin + (0.5 + float(GUIDE_BORDER)), size + 2 * GUIDE_BORDER);
    uvw_dir = texture_direction(direction, size + 2 * GUIDE_BORDER);
    bias = margin + STORED_ZERO;
    to_cells = 1.0 / slope;
}

float guide_at(sampler3D linear_guide, vec3 uvw, float bias, float to_cells) {
    return (textureLod(linear_guide, uvw, 0.0).r - bias) * to_cells;
}

/// Sphere traces from t, where the guide reads `value`, until it reads `near` or less, or the ray ends.
void march_guide(sampler3D linear_guide, vec3 uvw_start, vec3 uvw_dir, float bias, float to_cells,
                 float near, float end, inout float t, inout float value, out float t_before,
                 out float ray_slope, inout int steps_left) {
    t_before = t;  // the last t that was short of the surface
    ray_slope = 1.0;  // -d(value)/dt over the last step: positive as the ray nears the surface
    steps_left--;
    while (value > near && t < end && steps_left > 0) {
        // Overstep, but never far past the root that the slope predicts, or a thin sheet is missed.
        steps_left--;
        t_before = t;
        t = min(t + min(value + OVERSTEP, value / max(ray_slope, 1e-6) + 0.008), end);
        float next = guide_at(linear_guide, uvw_start + t * uvw_dir, bias, to_cells);
        ray_slope = (value - next) / (t - t_before);
        value = next;
    }
}
