#include "sampling/window.glsl"
#include "sampling/missing.glsl"

#switch WEIGHTS   // each sample has a weight of its own
#switch GRADIENT  // the gradient is wanted, and is otherwise 0

// The filtered value and gradient at cell + t, where samples may be missing. A channel is NaN
// where its nearest sample is. Any sampler state serves.
#if WEIGHTS
// Each sample has a weight in the red channel of `weights` (fill_weight beyond a constant edge),
// which costs a second texelFetch for each tap. The result is NaN too where no weight is left.
#endif
vec4 weighted_at(Sampler tex, Sampler weights, Cell size, Cell cell, Point t, vec4 fill,
                 float fill_weight, out vec4 gradient[DIM]) {
    Cell texel[KERNEL_TAPS];
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    Point decides[KERNEL_TAPS];  // 1 for the taps that make the result missing if they are
    for (int n = 0; n < KERNEL_TAPS; n++) decides[n] = decides_at(t, n);

    // Element 0 holds the sums, and element 1 + a their derivatives along axis a.
    Sums sums[DIM + 1];
    for (int m = 0; m <= DIM; m++) {
        sums[m].value = vec4(0.0);
        sums[m].kept = vec4(0.0);
        sums[m].anchor_value = vec4(0.0);
        sums[m].anchor_kept = vec4(0.0);
    }
    vec4 lost = vec4(0.0);
    for (int i = 0; i < KERNEL_TAPS; i++) for (int j = 0; j < TAPS_Y; j++) {
        for (int k = 0; k < TAPS_Z; k++) {
            Cell here = corner(texel[i], texel[j], texel[k]);
            vec4 value = tap(tex, 0, here, fill);
            vec4 absent = gaps_in(value);
            lost += product(decides[i], decides[j], decides[k]) * absent;
#if WEIGHTS
            vec4 sample_weight = (1.0 - absent) * max(tap(weights, 0, here, vec4(fill_weight)).r, 0.0);
#else
            vec4 sample_weight = 1.0 - absent;
#endif
            value = sample_weight * replaced(value, absent, vec4(0.0));
            float weight = product(w[i], w[j], w[k]);
            float lobe = weight < 0.0 ? -1.0 : 1.0;
            sums[0] = added(sums[0], weight, lobe, value, sample_weight);
#if GRADIENT
            Point slope = tap_slope(w[i], w[j], w[k], d[i], d[j], d[k]);
            for (int e = 0; e < DIM; e++) {
                sums[e + 1] = added(sums[e + 1], along(slope, e), lobe, value, sample_weight);
            }
#endif
        }
    }

    vec4 gaps = gaps_after(sums[0], lost);
    vec4 anchor = anchor_of(sums[0]);
    for (int a = 0; a < DIM; a++) {
        Sums rate = sums[a + 1];
        vec4 anchor_rate = (rate.anchor_value - anchor * rate.anchor_kept) / max(sums[0].anchor_kept, 1e-37);
#if WEIGHTS
        vec4 change = anchor_rate;  // the kernel is never negative, so the anchor is the result
#else
        vec4 change = rate.value - rate.kept * anchor + (1.0 - sums[0].kept) * anchor_rate;
#endif
        gradient[a] = replaced(change, gaps, vec4(missing_value()));
    }
#if WEIGHTS
    return replaced(anchor, gaps, vec4(missing_value()));
#else
    return replaced(renormalised(sums[0]), gaps, vec4(missing_value()));
#endif
}
