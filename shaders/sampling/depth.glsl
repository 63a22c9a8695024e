#include "sampling/window.glsl"

// Depth-aware upsampling (Deliot, "Biquadratic interpolation with independent sample weights"):
// the value of `low` at cell + t, from the taps that lie near `depth`. The kernel must never
// be negative. Any sampler state serves; the edge is clamped.
//
// Depths are linear and positive; infinity is the sky. A tap's mismatch is its depth's relative
// difference, |a - b| / min(a, b). Its weight falls to 0 as that passes the best tap's mismatch
// by `tolerance`, so a pixel that matches no tap takes the closest depth's value.
// A tap with a negative depth is discarded, and `total` is 0 if all are.
#if DEPTH_IN_ALPHA
// The alpha channel of `low` holds its depth: one fetch for each tap.
vec4 upsample_at(sampler2D low, ivec2 size, ivec2 cell, vec2 t,
#elif TAP_WEIGHTS
// `low_depth` holds depth and a weight: two fetches for each tap.
vec4 upsample_at(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 cell, vec2 t,
#else
// Two fetches for each tap.
vec4 upsample_at(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 cell, vec2 t,
#endif
                 float depth, float tolerance, out float total) {
    const float DISCARDED = 1e37;  // above any mismatch between clamped depths
    ivec2 edge = ivec2(EDGE_CLAMP);
    WINDOWS;
    depth = clamp(depth, 1e-18, 1e18);

    vec4 values[KERNEL_TAPS * KERNEL_TAPS];
    float weights[KERNEL_TAPS * KERNEL_TAPS];
    float mismatches[KERNEL_TAPS * KERNEL_TAPS];
    float best = DISCARDED;
    EACH_TAP {
        int n = j * KERNEL_TAPS + i;
        values[n] = texelFetch(low, TAP_TEXEL, 0);
        // The floor lets a tap at the kernel's very rim serve when it is the only match.
        weights[n] = max(TAP_WEIGHT, 1e-12);
#if DEPTH_IN_ALPHA
        float tap_depth = values[n].a;
#elif TAP_WEIGHTS
        vec2 guide = texelFetch(low_depth, TAP_TEXEL, 0).rg;
        float tap_depth = guide.r;
        weights[n] *= guide.g;
#else
        float tap_depth = texelFetch(low_depth, TAP_TEXEL, 0).r;
#endif
        float clamped = clamp(tap_depth, 1e-18, 1e18);
        mismatches[n] = tap_depth < 0.0 ? DISCARDED : abs(clamped - depth) / min(clamped, depth);
        best = min(best, mismatches[n]);
    }

    vec4 sum = vec4(0.0);
    total = 0.0;
    float falloff = 1.0 / tolerance;
    for (int m = 0; m < KERNEL_TAPS * KERNEL_TAPS; m++) {
        // Steep at first, since what is upsampled varies with depth even on one surface.
        float excess = min((mismatches[m] - best) * falloff, 1.0);
        float match = (1.0 - excess) / (1.0 + 16.0 * excess);
        float weight = mismatches[m] < DISCARDED ? weights[m] * match : 0.0;
        sum += weight * values[m];
        total += weight;
    }
    return sum / max(total, 1e-37);
}
