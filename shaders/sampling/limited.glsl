#include "sampling/window.glsl"
#include "sampling/antiring.glsl"

// One axis of the kernel's taps, filtered with antiringing.
vec4 limited_run(vec4 values[KERNEL_TAPS], Point w[KERNEL_TAPS], Point t, int axis) {
    Run run = empty_run();
    for (int n = 0; n < KERNEL_TAPS; n++) {
#if HOLES
        float decides = along(decides_at(t, n), axis);
#else
        float decides = 0.0;
#endif
        add_to(run, values[n], along(w[n], axis), abs(float(n) - 0.5 * float(KERNEL_TAPS - 1)), decides);
    }
    return result_of(run);
}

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
