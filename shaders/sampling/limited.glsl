#include "sampling/window.glsl"
#include "sampling/antiring.glsl"

#if HOLES
vec4 limited_run(vec4 taps[KERNEL_TAPS], Point w[KERNEL_TAPS], Point t, int axis) {
    Run run = empty_run();
    for (int n = 0; n < KERNEL_TAPS; n++) {
        float tap_distance = abs(float(n) - 0.5 * float(KERNEL_TAPS - 1));
        add_to(run, taps[n], along(w[n], axis), tap_distance, along(decides_at(t, n), axis));
    }
    return result_of(run);
}
#else
// Filters along one axis, and clamps the result to the range of the middle taps.
vec4 limited_run(vec4 taps[KERNEL_TAPS], Point w[KERNEL_TAPS], Point t, int axis) {
    vec4 sum = vec4(0.0), blur = vec4(0.0);
    float blur_total = 0.0;
    for (int n = 0; n < KERNEL_TAPS; n++) {
        sum += along(w[n], axis) * taps[n];
        blur += max(along(w[n], axis), 0.0) * taps[n];
        blur_total += max(along(w[n], axis), 0.0);
    }
#if KERNEL_TAPS == 3
    vec4 low = min(min(taps[0], taps[1]), taps[2]), high = max(max(taps[0], taps[1]), taps[2]);
    widen(low, high, low, high, blur / blur_total);
#else
    const int N = KERNEL_TAPS / 2;
    vec4 low = min(taps[N - 1], taps[N]), high = max(taps[N - 1], taps[N]);
    widen(low, high, min(taps[N - 2], taps[N + 1]), max(taps[N - 2], taps[N + 1]), blur / blur_total);
#endif
    return max(min(sum, high), low);
}
#endif

/// The filtered value at cell + t with antiringing: along x, then y, then z.
vec4 limited_at(Sampler tex, int level, Cell size, Cell cell, Point t, vec4 fill) {
    Cell texel[KERNEL_TAPS];
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    vec4 taps[KERNEL_TAPS];
#if DIM == 1
    for (int i = 0; i < KERNEL_TAPS; i++) taps[i] = tap(tex, level, texel[i], fill);
    return limited_run(taps, w, t, 0);
#elif DIM == 2
    vec4 rows[KERNEL_TAPS];
    for (int j = 0; j < KERNEL_TAPS; j++) {
        for (int i = 0; i < KERNEL_TAPS; i++) {
            taps[i] = tap(tex, level, ivec2(texel[i].x, texel[j].y), fill);
        }
        rows[j] = limited_run(taps, w, t, 0);
    }
    return limited_run(rows, w, t, 1);
#else
    vec4 rows[KERNEL_TAPS], planes[KERNEL_TAPS];
    for (int k = 0; k < KERNEL_TAPS; k++) {
        for (int j = 0; j < KERNEL_TAPS; j++) {
            for (int i = 0; i < KERNEL_TAPS; i++) {
                taps[i] = tap(tex, level, corner(texel[i], texel[j], texel[k]), fill);
            }
            rows[j] = limited_run(taps, w, t, 0);
        }
        planes[k] = limited_run(rows, w, t, 1);
    }
    return limited_run(planes, w, t, 2);
#endif
}
