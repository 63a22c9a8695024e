#include "sampling/hardware.glsl"

// The sum of two linear fetches along each axis, at these offsets from the cell and with these gains.
vec4 fetched_sum(Sampler linear_tex, Cell size, Cell cell, Point offset[2], Point gain[2]) {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 2; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            Point uv = (Point(cell) + 0.5 + corner_point(offset[i], offset[j], offset[k])) / Point(size);
            sum += product(gain[i], gain[j], gain[k]) * linear_at(linear_tex, 0, uv);
        }
    }
    return sum;
}

// A B-spline's derivative along an axis merges into linear fetches too (Sigg and Hadwiger).
vec4 hardware_gradient_at(Sampler linear_tex, Cell size, Cell cell, Point t, out vec4 gradient[DIM]) {
    Point offset[2], gain[2], slope_offset[2], slope_gain[2];
    kernel_fetches(t, offset, gain);
    kernel_slope_fetches(t, slope_offset, slope_gain);
    for (int axis = 0; axis < DIM; axis++) {
        Point chosen = Point(vec3(axis == 0, axis == 1, axis == 2));
        Point offsets[2], gains[2];
        for (int n = 0; n < 2; n++) {
            offsets[n] = mix(offset[n], slope_offset[n], chosen);
            gains[n] = mix(gain[n], slope_gain[n], chosen);
        }
        gradient[axis] = fetched_sum(linear_tex, size, cell, offsets, gains);
    }
    return fetched_sum(linear_tex, size, cell, offset, gain);
}
