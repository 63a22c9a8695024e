#include "sampling/hardware.glsl"

#if KERNEL_TAPS == 3
/// The value and the gradient of a quadratic B-spline, from the same linear fetches.
vec4 hardware_gradient_at(Sampler linear_tex, Cell size, Cell cell, Point t, out vec4 gradient[DIM]) {
    Point offset[2], gain[2], coord[2];
    kernel_fetches(t, offset, gain);
    for (int n = 0; n < 2; n++) coord[n] = fetch_place(size, cell, offset[n]);

    // The slope along an axis is twice the difference between its two linear fetches.
    vec4 sum = vec4(0.0);
    for (int a = 0; a < DIM; a++) gradient[a] = vec4(0.0);
    for (int i = 0; i < 2; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            vec4 value = linear_at(linear_tex, 0, corner_point(coord[i], coord[j], coord[k]));
            Point gain_slope = Point(4 * Cell(ivec3(i, j, k)) - 2);
            Point slope = tap_slope(gain[i], gain[j], gain[k], gain_slope, gain_slope, gain_slope);
            sum += product(gain[i], gain[j], gain[k]) * value;
            for (int b = 0; b < DIM; b++) gradient[b] += along(slope, b) * value;
        }
    }
    return sum;
}
#elif KERNEL_TAPS == 4
// The sum of two linear fetches along each axis, at these offsets from the cell and with these gains.
vec4 fetched_sum(Sampler linear_tex, Cell size, Cell cell, Point offset[2], Point gain[2]) {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 2; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            Point uv = fetch_place(size, cell, corner_point(offset[i], offset[j], offset[k]));
            sum += product(gain[i], gain[j], gain[k]) * linear_at(linear_tex, 0, uv);
        }
    }
    return sum;
}

/// A cubic B-spline's derivative along an axis merges into linear fetches too (Sigg and Hadwiger).
vec4 hardware_gradient_at(Sampler linear_tex, Cell size, Cell cell, Point t, out vec4 gradient[DIM]) {
    Point offset[2], gain[2], slope_offset[2], slope_gain[2];
    kernel_fetches(t, offset, gain);
    kernel_slope_fetches(t, slope_offset, slope_gain);
    for (int axis = 0; axis < DIM; axis++) {
        Point axis_mask = Point(vec3(axis == 0, axis == 1, axis == 2));
        Point offsets[2], gains[2];
        for (int n = 0; n < 2; n++) {
            offsets[n] = mix(offset[n], slope_offset[n], axis_mask);
            gains[n] = mix(gain[n], slope_gain[n], axis_mask);
        }
        gradient[axis] = fetched_sum(linear_tex, size, cell, offsets, gains);
    }
    return fetched_sum(linear_tex, size, cell, offset, gain);
}
#endif
