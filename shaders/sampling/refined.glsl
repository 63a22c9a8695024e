#include "sampling/window.glsl"
#include "sampling/depth_tap.glsl"

// Depth-aware upsampling by a plane: in x, y and depth it is fitted through the weighted taps, and
// read at the pixel. A mean is biased wherever taps drop out on one side, and a plane is not.
//
// A tap's gap is the logarithm of its depth over the pixel's, in tolerances. Its weight falls to 0
// as the size of that passes the best tap's by 1. A tap with a negative depth is discarded.
const float DISCARDED = 1e30;

/// The texel of the closest depth in the ring round the kernel's taps, and the size of its gap.
float search_ring(sampler2D depths, ivec2 size, ivec2 cell, vec2 t, float falloff, float shift,
                  float bias, bool wanted, out ivec2 found) {
    const int SIDE = KERNEL_TAPS + 1;
    float least = DISCARDED, gap = DISCARDED;
    found = ivec2(0);
    ivec2 way = -ivec2(SIDE / 2), onward = ivec2(1, 0);
    for (int n = wanted ? 0 : 4 * SIDE; n < 4 * SIDE; n++) {
        ivec2 texel = clamp(cell + way, ivec2(0), size - 1);
#if DEPTH_IN_ALPHA
        float stored = texelFetch(depths, texel, 0).a;
#else
        float stored = texelFetch(depths, texel, 0).r;
#endif
        float size_of_gap = abs(log2(comparable(stored, bias)) * falloff - shift);
        float score = size_of_gap + 0.01 * dot(vec2(way) - t, vec2(way) - t);  // the nearest wins a tie
        if (stored >= 0.0 && score < least) {
            least = score;
            gap = size_of_gap;
            found = texel;
        }
        way += onward;
        if (uint(n + 1) % uint(SIDE) == 0u) onward = ivec2(-onward.y, onward.x);
    }
    return gap;
}

/// `falloff` is 1 / log2(1 + tolerance), or 0 to ignore depth. `total` is 0 if no tap is left.
vec4 refined_at(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 cell, vec2 t, float depth,
                float falloff, float bias, out float total) {
    ivec2 texel[KERNEL_TAPS];
    vec2 w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);
    float shift = log2(comparable(depth, bias)) * falloff;

#if DEPTH_IN_ALPHA
    vec4 values[KERNEL_TAPS * KERNEL_TAPS];
#endif
    float weights[KERNEL_TAPS * KERNEL_TAPS];
    float gaps[KERNEL_TAPS * KERNEL_TAPS];
    float best = 0.1 * DISCARDED;
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        // The floor lets a tap at the kernel's very rim serve when it is the only match.
        weights[n] = w[i].x * w[j].y + 1e-12;
#if DEPTH_IN_ALPHA
        values[n] = texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
        float stored = values[n].a;
#elif WEIGHTS
        vec2 guide = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).rg;
        float stored = guide.r;
        weights[n] *= guide.g;
#else
        float stored = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).r;
#endif
        gaps[n] = stored < 0.0 ? DISCARDED : log2(comparable(stored, bias)) * falloff - shift;
        best = min(best, abs(gaps[n]));
    }

    // The weighted sums of each tap's place (x, y, gap), of its squares, and of xy, yz and zx.
    total = 0.0;
#if !DEPTH_IN_ALPHA
    ivec2 kept = texel[0];
#endif
    vec3 mean = vec3(0.0), squares = vec3(0.0), products = vec3(0.0);
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        weights[n] *= clamp(best + 1.0 - abs(gaps[n]), 0.0, 1.0);
        gaps[n] = clamp(gaps[n], -4.0, 4.0);
        vec3 place = vec3(float(i - (KERNEL_TAPS - 1) / 2), float(j - (KERNEL_TAPS - 1) / 2), gaps[n]);
        vec3 share = weights[n] * place;
#if !DEPTH_IN_ALPHA
        if (weights[n] > 0.0) kept = ivec2(texel[i].x, texel[j].y);
#endif
        total += weights[n];
        mean += share;
        squares += share * place;
        products += share * place.yzx;
    }
    float scale = 1.0 / max(total, 1e-33);
    mean *= scale;
    squares = squares * scale - mean * mean + vec3(0.01, 0.01, 0.0015);  // a ridge, against noise
    products = products * scale - mean * mean.yzx;

    // The covariance's inverse, by cofactors, times the way from the taps' mean to the pixel.
    vec3 diagonal = squares.yzx * squares.zxy - products.yzx * products.yzx;
    vec3 across = products.yzx * products.zxy - products * squares.zxy;
    vec3 way = vec3(t, 0.0) - mean;
    vec3 tilt = diagonal * way + across * way.yzx + across.zxy * way.zxy;
    tilt *= scale / (squares.x * diagonal.x + products.x * across.x + products.z * across.z);
    float level = scale - dot(tilt, mean);

    vec4 sum = vec4(0.0), lowest = vec4(3e38), highest = vec4(-3e38);
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        vec3 place = vec3(float(i - (KERNEL_TAPS - 1) / 2), float(j - (KERNEL_TAPS - 1) / 2), gaps[n]);
#if DEPTH_IN_ALPHA
        vec4 value = values[n];
        lowest = weights[n] > 0.0 ? min(lowest, value) : lowest;
        highest = weights[n] > 0.0 ? max(highest, value) : highest;
#else
        // A tap that has dropped out reads one that has not, and so cannot widen the range.
        vec4 value = texelFetch(low, weights[n] > 0.0 ? ivec2(texel[i].x, texel[j].y) : kept, 0);
        lowest = min(lowest, value);
        highest = max(highest, value);
#endif
        sum += weights[n] * (level + dot(tilt, place)) * value;
    }
    sum = total > 0.0 ? min(max(sum, lowest), highest) : vec4(0.0);

    // Only where no tap matches is the ring searched, and it fades in as its match is better.
    ivec2 found;
    bool lost = best > 0.5 && total > 0.0;
#if DEPTH_IN_ALPHA
    float gain = 2.0 * (best - search_ring(low, size, cell, t, falloff, shift, bias, lost, found)) - 1.0;
#else
    float gain = 2.0 * (best - search_ring(low_depth, size, cell, t, falloff, shift, bias, lost, found)) - 1.0;
#endif
    if (gain > 0.0) sum = mix(texelFetch(low, found, 0), sum, max(1.0 - gain, 0.0));
    return sum;
}
