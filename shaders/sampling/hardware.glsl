#include "sampling/kernel.glsl"

/// The filtered value at cell + t, with taps merged into linear fetches (Sigg and Hadwiger,
/// GPU Gems 2, chapter 20). The sampler must filter linearly; its wrap mode is the edge rule.
vec4 hardware_at(Sampler linear_tex, int level, Cell size, Cell cell, Point t) {
    Point offset[KERNEL_FETCHES], gain[KERNEL_FETCHES], place[KERNEL_FETCHES];
    kernel_fetches(t, offset, gain);
    for (int n = 0; n < KERNEL_FETCHES; n++) place[n] = (Point(cell) + 0.5 + offset[n]) / Point(size);
#if KERNEL_FETCHES == 2 && DIM == 2
    // The two gains sum to 1, so three blends do for the four products.
    vec4 low = mix(linear_at(linear_tex, level, place[0]),
                   linear_at(linear_tex, level, vec2(place[1].x, place[0].y)), gain[1].x);
    vec4 high = mix(linear_at(linear_tex, level, vec2(place[0].x, place[1].y)),
                    linear_at(linear_tex, level, place[1]), gain[1].x);
    return mix(low, high, gain[1].y);
#else
    vec4 sum = vec4(0.0);
    for (int i = 0; i < KERNEL_FETCHES; i++) for (int j = 0; j < FETCHES_Y; j++) {
        for (int k = 0; k < FETCHES_Z; k++) {
            vec4 value = linear_at(linear_tex, level, corner_point(place[i], place[j], place[k]));
            sum += product(gain[i], gain[j], gain[k]) * value;
        }
    }
    return sum;
#endif
}
