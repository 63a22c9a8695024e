#include "sampling/window.glsl"
#include "sampling/missing.glsl"

#switch WEIGHTS   // each sample has a weight of its own
#switch GRADIENT  // the gradient is wanted, and is otherwise 0

/// The filtered value and gradient at cell + t, where samples may be missing. A channel is NaN
/// where its nearest sample is. Any sampler state serves. With WEIGHTS, each sample has a weight in
/// the red channel of `weights`, or fill_weight beyond a constant edge, and the kernel is never negative.
vec4 weighted_at(Sampler tex, Sampler weights, Cell size, Cell cell, Point t, vec4 fill,
                 float fill_weight, out vec4 gradient[DIM]) {
    Cell texel[KERNEL_TAPS];
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    Point decides[KERNEL_TAPS];  // 1 for a tap that, if missing, makes the result missing
    for (int n = 0; n < KERNEL_TAPS; n++) decides[n] = decides_at(t, n);

    vec4 sum = vec4(0.0), kept = vec4(0.0), lost = vec4(0.0);
    vec4 sum_slope[DIM], kept_slope[DIM];
#if !WEIGHTS
    // The same sums under |kernel|, for the anchor.
    vec4 anchor_sum = vec4(0.0), anchor_kept = vec4(0.0), anchor_sum_slope[DIM], anchor_kept_slope[DIM];
#endif
    for (int a = 0; a < DIM; a++) {
        sum_slope[a] = vec4(0.0);
        kept_slope[a] = vec4(0.0);
#if !WEIGHTS
        anchor_sum_slope[a] = vec4(0.0);
        anchor_kept_slope[a] = vec4(0.0);
#endif
    }
    for (int i = 0; i < KERNEL_TAPS; i++) for (int j = 0; j < TAPS_Y; j++) {
        for (int k = 0; k < TAPS_Z; k++) {
            Cell index = corner(texel[i], texel[j], texel[k]);
            vec4 value = tap(tex, 0, index, fill);
            vec4 absent = gaps_in(value);
            lost += product(decides[i], decides[j], decides[k]) * absent;
#if WEIGHTS
            vec4 sample_weight = (1.0 - absent) * max(tap(weights, 0, index, vec4(fill_weight)).r, 0.0);
#else
            vec4 sample_weight = 1.0 - absent;
#endif
            value = sample_weight * replaced(value, absent, vec4(0.0));
            float weight = product(w[i], w[j], w[k]);
            sum += weight * value;
            kept += weight * sample_weight;
#if !WEIGHTS
            float lobe_sign = weight < 0.0 ? -1.0 : 1.0;
            anchor_sum += lobe_sign * weight * value;
            anchor_kept += lobe_sign * weight * sample_weight;
#endif
#if GRADIENT
            Point slope = tap_slope(w[i], w[j], w[k], d[i], d[j], d[k]);
            for (int a = 0; a < DIM; a++) {
                kept_slope[a] += along(slope, a) * sample_weight;
                sum_slope[a] += along(slope, a) * value;
#if !WEIGHTS
                anchor_sum_slope[a] += lobe_sign * along(slope, a) * value;
                anchor_kept_slope[a] += lobe_sign * along(slope, a) * sample_weight;
#endif
            }
#endif
        }
    }

    // A channel is NaN where its nearest sample is missing, or no weight is left.
    vec4 missing = vec4(missing_value());
#if WEIGHTS
    vec4 gaps = gaps_after(kept, lost), mean = sum / max(kept, 1e-37);
    for (int a = 0; a < DIM; a++) {
        gradient[a] = replaced((sum_slope[a] - mean * kept_slope[a]) / max(kept, 1e-37), gaps, missing);
    }
    return replaced(mean, gaps, missing);
#else
    Sums sums = Sums(sum, kept, anchor_sum, anchor_kept);
    vec4 gaps = gaps_after(anchor_kept, lost), anchor = anchor_of(sums);
    for (int a = 0; a < DIM; a++) {
        vec4 anchor_slope = (anchor_sum_slope[a] - anchor * anchor_kept_slope[a]) / max(anchor_kept, 1e-37);
        vec4 slope = sum_slope[a] - kept_slope[a] * anchor + (1.0 - kept) * anchor_slope;
        gradient[a] = replaced(slope, gaps, missing);
    }
    return replaced(renormalised(sums), gaps, missing);
#endif
}
