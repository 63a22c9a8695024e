#include "sampling/kernel.glsl"

/// The texture coordinates of a linear fetch at this offset from the cell.
Point fetch_place(Cell size, Cell cell, Point offset) {
    return within_region(size, texture_coordinates(Point(cell) + 0.5 + offset, size));
}

/// The filtered value at cell + t, with taps merged into linear fetches (Sigg and Hadwiger,
/// GPU Gems 2, chapter 20). The sampler must filter linearly; its wrap mode is the edge rule.
vec4 hardware_at(Sampler linear_tex, int level, Cell size, Cell cell, Point t) {
    Point offset[KERNEL_FETCHES], gain[KERNEL_FETCHES], tap[KERNEL_FETCHES];
    kernel_fetches(t, offset, gain);
    for (int n = 0; n < KERNEL_FETCHES; n++) tap[n] = fetch_place(size, cell, offset[n]);
#if KERNEL_FETCHES == 2 && DIM == 2
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(linear_at(linear_tex, level, tap[0]),
                    linear_at(linear_tex, level, vec2(tap[1].x, tap[0].y)), gain[1].x);
    vec4 row1 = mix(linear_at(linear_tex, level, vec2(tap[0].x, tap[1].y)),
                    linear_at(linear_tex, level, tap[1]), gain[1].x);
    return mix(row0, row1, gain[1].y);
#elif KERNEL_FETCHES == 1
    return linear_at(linear_tex, level, tap[0]);
#else
    vec4 sum = vec4(0.0);
    for (int i = 0; i < KERNEL_FETCHES; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            Point uv = corner_point(tap[i], tap[j], tap[k]);
            sum += product(gain[i], gain[j], gain[k]) * linear_at(linear_tex, level, uv);
        }
    }
    return sum;
#endif
}
