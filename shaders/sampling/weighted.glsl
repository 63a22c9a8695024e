#include "sampling/window.glsl"
#include "sampling/missing.glsl"

// The filtered value and gradient at cell + t, where samples may be missing. A channel is NaN
// where its nearest sample is. Any sampler state serves.
#if TAP_WEIGHTS
// Each sample has a weight in the red channel of `weights` (fill_weight beyond a constant edge),
// which costs a second texelFetch for each tap. The result is NaN too where no weight is left.
#endif
//
// Dividing by the kernel weight that is left would spike when negative lobes nearly cancel it.
// The lost weight goes instead to an anchor: the mean of the samples under |kernel|. For a
// kernel that is never negative the two are the same.
#if TAP_WEIGHTS
vec4 weighted_at(Grid tex, Grid weights, Cell size, Cell cell, Point t, Cell edge, vec4 fill,
                 float fill_weight, out vec4 gradient[DIM]) {
#else
vec4 weighted_at(Grid tex, Cell size, Cell cell, Point t, Cell edge, vec4 fill,
                 out vec4 gradient[DIM]) {
#endif
    WINDOWS;
    // Element 0 is a sum; element 1 + a is its derivative along axis a.
    vec4 sum[DIM + 1], kept[DIM + 1], anchor_sum[DIM + 1], anchor_kept[DIM + 1];
    for (int n = 0; n <= DIM; n++) {
        sum[n] = kept[n] = anchor_sum[n] = anchor_kept[n] = vec4(0.0);
    }
    vec4 needed = vec4(1.0);
#if KERNEL_TAPS % 2 == 0
    vec3 nearest = vec3(float(KERNEL_TAPS / 2 - 1));
#if DIM == 1
    nearest.x += step(0.5, t);
#elif DIM == 2
    nearest.xy += step(0.5, t);
#else
    nearest += step(0.5, t);
#endif
#else
    vec3 nearest = vec3(float(KERNEL_TAPS / 2));
#endif
    EACH_TAP {
        vec4 value = tap(tex, TAP_TEXEL, fill);
        vec4 present = drop_missing(value);
#if KERNEL_SLIDES
        needed *= present;  // as in PROJ, one missing tap is enough
#elif DIM == 1
        if (i == int(nearest.x)) needed = present;
#elif DIM == 2
        if (i == int(nearest.x) && j == int(nearest.y)) needed = present;
#else
        if (i == int(nearest.x) && j == int(nearest.y) && k == int(nearest.z)) needed = present;
#endif
#if TAP_WEIGHTS
        vec4 share = present * tap(weights, TAP_TEXEL, vec4(fill_weight)).r;
#else
        vec4 share = present;
#endif
        vec4 kernel = vec4(TAP_WEIGHT, TAP_SLOPE);
        float lobe = kernel.x < 0.0 ? -1.0 : 1.0;
        for (int m = 0; m <= DIM; m++) {
            sum[m] += kernel[m] * share * value;
            kept[m] += kernel[m] * share;
            anchor_sum[m] += lobe * kernel[m] * share * value;
            anchor_kept[m] += lobe * kernel[m] * share;
        }
    }
    vec4 left = max(anchor_kept[0], vec4(1e-37));
    vec4 anchor = anchor_sum[0] / left;
    vec4 result = sum[0] + (1.0 - kept[0]) * anchor;
    for (int a = 0; a < DIM; a++) {
        vec4 anchor_slope = (anchor_sum[a + 1] - anchor * anchor_kept[a + 1]) / left;
        gradient[a] = sum[a + 1] - kept[a + 1] * anchor + (1.0 - kept[0]) * anchor_slope;
    }
    for (int c = 0; c < 4; c++) {
        if (needed[c] == 0.0 || anchor_kept[0][c] <= 1e-37) {
            result[c] = missing_value();
            for (int b = 0; b < DIM; b++) gradient[b][c] = missing_value();
        }
    }
    return result;
}
