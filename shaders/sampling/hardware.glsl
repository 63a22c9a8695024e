#include "sampling/kernel.glsl"

/// The texture coordinates of a linear fetch at this offset from the cell.
Point fetch_place(Cell size, Cell cell, Point offset) {
    return within_region(size, (Point(cell) + 0.5 + offset) / Point(size));
}

/// The filtered value at cell + t, with taps merged into linear fetches (Sigg and Hadwiger,
/// GPU Gems 2, chapter 20). The sampler must filter linearly; its wrap mode is the edge rule.
vec4 hardware_at(Sampler linear_tex, int level, Cell size, Cell cell, Point t) {
    Point offset[KERNEL_FETCHES], gain[KERNEL_FETCHES], at[KERNEL_FETCHES];
    kernel_fetches(t, offset, gain);
    for (int n = 0; n < KERNEL_FETCHES; n++) at[n] = fetch_place(size, cell, offset[n]);
#if KERNEL_FETCHES == 2 && DIM == 2
    // The two gains sum to 1, so three blends do for the four products.
    vec4 low = mix(linear_at(linear_tex, level, at[0]),
                   linear_at(linear_tex, level, vec2(at[1].x, at[0].y)), gain[1].x);
    vec4 high = mix(linear_at(linear_tex, level, vec2(at[0].x, at[1].y)),
                    linear_at(linear_tex, level, at[1]), gain[1].x);
    return mix(low, high, gain[1].y);
#elif KERNEL_FETCHES == 1
    return linear_at(linear_tex, level, at[0]);
#else
    vec4 sum = vec4(0.0);
    for (int i = 0; i < KERNEL_FETCHES; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            Point uv = corner_point(at[i], at[j], at[k]);
            sum += product(gain[i], gain[j], gain[k]) * linear_at(linear_tex, level, uv);
        }
    }
    return sum;
#endif
}
