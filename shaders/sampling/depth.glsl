#include "sampling/window.glsl"
#include "sampling/depth_tap.glsl"

const float DISCARDED = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36

/// Depth-aware upsampling (Deliot, "Biquadratic interpolation with independent sample weights"):
/// the value of `low` at cell + t, from the taps that lie near `depth`. The kernel must never
/// be negative. Any sampler state serves; the edge is clamped. Depths are positive, and infinity is
/// the sky. `total` is 0 if all the taps are discarded.
vec4 upsample_at(sampler2D low, Depths low_depth, sampler2D low_normal, ivec2 size, ivec2 cell, vec2 t,
                 float depth, vec3 normal, float tolerance, float bias, out float total) {
    ivec2 texel[KERNEL_TAPS];
    vec2 w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z = comparable(depth, bias);
#if DEPTH_IN_ALPHA
    vec4 values[KERNEL_TAPS * KERNEL_TAPS];
#endif
    float weights[KERNEL_TAPS * KERNEL_TAPS];
    float mismatches[KERNEL_TAPS * KERNEL_TAPS];
    float best = 1e37;
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        // The epsilon lets a tap of zero kernel weight count when it is the only match.
        weights[n] = w[i].x * w[j].y + 1e-12;
#if DEPTH_IN_ALPHA
        values[n] = texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
        float tap_depth = values[n].a;
#elif WEIGHTS
        vec2 guide = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).rg;
        float tap_depth = guide.r;
        weights[n] *= guide.g;
#else
        float tap_depth = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).r;
#endif
        float tap_z = comparable(tap_depth, bias);
#if NORMALS
        float mismatch = min(abs(tap_z - pixel_z) / min(tap_z, pixel_z) * (1.0 / tolerance), 1e36);
        mismatch += crease(low_normal, ivec2(texel[i].x, texel[j].y), normal);
        mismatches[n] = tap_depth < 0.0 ? DISCARDED : mismatch;
#else
        mismatches[n] = tap_depth < 0.0 ? DISCARDED : abs(tap_z - pixel_z) / min(tap_z, pixel_z);
#endif
        best = min(best, mismatches[n]);
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum = vec4(0.0);
    total = 0.0;
#if NORMALS
    float falloff = 1.0;
#else
    float falloff = 1.0 / tolerance;
#endif
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        float excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
        // The falloff starts steeply, since the effect varies with depth even on one surface.
        float weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
#if DEPTH_IN_ALPHA
        sum += weight * values[n];
#else
        sum += weight * texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
#endif
        total += weight;
    }
    return sum / max(total, 1e-37);
}
