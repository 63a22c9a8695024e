#include "sampling/window.glsl"

/// The filtered value at cell + t, with one texelFetch for each tap. Any sampler state serves.
vec4 exact_at(Sampler tex, int level, Cell size, Cell cell, Point t, vec4 fill) {
    Cell texel[KERNEL_TAPS];
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < KERNEL_TAPS; i++) for (int j = 0; j < TAPS_Y; j++) {
        for (int k = 0; k < TAPS_Z; k++) {
            sum += product(w[i], w[j], w[k]) * tap(tex, level, corner(texel[i], texel[j], texel[k]), fill);
        }
    }
    return sum;
}

/// The filtered value and its derivative along each axis, per texel, from exact_at's fetches.
vec4 gradient_at(Sampler tex, Cell size, Cell cell, Point t, vec4 fill, out vec4 gradient[DIM]) {
    Cell texel[KERNEL_TAPS];
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    vec4 sum = vec4(0.0);
    for (int a = 0; a < DIM; a++) gradient[a] = vec4(0.0);
    for (int i = 0; i < KERNEL_TAPS; i++) for (int j = 0; j < TAPS_Y; j++) {
        for (int k = 0; k < TAPS_Z; k++) {
            vec4 value = tap(tex, 0, corner(texel[i], texel[j], texel[k]), fill);
            Point slope = tap_slope(w[i], w[j], w[k], d[i], d[j], d[k]);
            sum += product(w[i], w[j], w[k]) * value;
            for (int b = 0; b < DIM; b++) gradient[b] += along(slope, b) * value;
        }
    }
    return sum;
}
