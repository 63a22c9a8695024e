#include "sampling/window.glsl"
#include "sampling/depth_tap.glsl"

/// Depth-aware upsampling by a plane: in x, y and depth it is fitted through the weighted taps, and
/// read at the pixel. A mean is biased wherever taps drop out on one side, and a plane is not.
const float DISCARDED = 1e15;  // the gap of a tap whose depth is negative

// The texel of the closest depth in the ring round the kernel's taps, and the size of its gap.
// `wanted` sets where the loop starts. Under an `if`, compilers unroll it to many times the size.
float search_ring(Depths depths, ivec2 size, ivec2 cell, vec2 t, float falloff, float shift,
                  float bias, bool wanted, out ivec2 found) {
    const int SIDE = KERNEL_TAPS + 1;
    float least = DISCARDED;
    found = cell;
    ivec2 way = ivec2(-(SIDE / 2));
    for (int n = wanted ? 0 : 4 * SIDE; n < 4 * SIDE; n++) {
        ivec2 texel = clamp(cell + way, ivec2(0), size - 1);
#if DEPTH_IN_ALPHA
        float stored = texelFetch(depths, texel, 0).a;
#else
        float stored = texelFetch(depths, texel, 0).r;
#endif
        float gap = abs(log2(comparable(stored, bias)) * falloff - shift);
        gap += 0.01 * dot(vec2(way) - t, vec2(way) - t);  // the nearest wins a tie
        if (stored >= 0.0 && gap < least) {
            least = gap;
            found = texel;
        }
        // A quarter turn, and after every four of them a step along the side.
        way = ivec2(SIDE % 2 - way.y + int((n & 3) == 3), way.x);
    }
    return least;
}

/// `falloff` is 1 / log2(1 + tolerance), or 0 to ignore depth. `total` is 0 if no tap is left.
vec4 refined_at(sampler2D low, Depths low_depth, ivec2 size, ivec2 cell, vec2 t, float depth,
                float falloff, float bias, out float total) {
    ivec2 texel[KERNEL_TAPS];
    vec2 w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);

    // A tap's gap is the logarithm of its depth over the pixel's, in tolerances.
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

    // Its weight falls to 0 as the size of that passes the best tap's by 1. To fit a plane through the
    // taps, add up their weighted places (x, y, gap), the squares of those, and xy, yz and zx.
    total = 0.0;
    float reach = best * 1.0000002 + 1.0;  // more than `best` even where 1 is lost in rounding
#if DEPTH_IN_ALPHA
    vec4 kept = values[0];
#else
    ivec2 kept = texel[0];
#endif
    vec3 sums = vec3(0.0), squares = vec3(0.0), products = vec3(0.0);
    for (int j = 0; j < KERNEL_TAPS; j++) {
        vec3 row = vec3(0.0);  // the sums of 1, x and the gap
        for (int i = 0; i < KERNEL_TAPS; i++) {
            int n = j * KERNEL_TAPS + i;
            float x = float(i - (KERNEL_TAPS - 1) / 2);
            weights[n] *= clamp(reach - abs(gaps[n]), 0.0, 1.0);
#if DEPTH_IN_ALPHA
            if (weights[n] > 0.0) kept = values[n];
#else
            if (weights[n] > 0.0) kept = ivec2(texel[i].x, texel[j].y);
#endif
            vec3 weighted = weights[n] * vec3(1.0, x, gaps[n]);
            row += weighted;
            squares.x += weighted.y * x;
            squares.z += weighted.z * gaps[n];
            products.z += weighted.z * x;
        }
        float y = float(j - (KERNEL_TAPS - 1) / 2);
        total += row.x;
        sums += vec3(row.y, row.x * y, row.z);
        squares.y += row.x * y * y;
        products += vec3(row.yz * y, 0.0);
    }
    float mass = max(total, 1e-30);
    vec3 mean = sums / mass;
    // A ridge holds the plane level against noise, and more so in depth where no tap matches well.
    squares += mass * vec3(0.01, 0.01, 0.0015 + 0.01 * best * best) - sums * mean;
    products -= sums * mean.yzx;

    // The covariance times `tilt` is the way from the taps' mean to the pixel. Eliminate x, then y.
    vec3 way = vec3(t, 0.0) - mean;
    vec2 by_x = products.xz / squares.x;
    vec3 rest = vec3(squares.yz, products.y) - by_x.xyx * products.xzz;
    vec2 left = way.yz - by_x * way.x;
    float by_y = rest.z / rest.x;
    float tilt_z = (left.y - by_y * left.x) / (rest.y - by_y * rest.z);
    float tilt_y = left.x / rest.x - by_y * tilt_z;
    vec3 tilt = vec3(way.x / squares.x - by_x.x * tilt_y - by_x.y * tilt_z, tilt_y, tilt_z);
    float level = 1.0 / mass - dot(tilt, mean);

    vec4 sum = vec4(0.0), lowest = vec4(0.0), highest = vec4(0.0);
#if ANCHOR
    float magnitudes = 1e-30;
#endif
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        vec2 place = vec2(ivec2(i, j) - (KERNEL_TAPS - 1) / 2);
        // A tap that has dropped out reads one that has not, and so cannot widen the range.
#if DEPTH_IN_ALPHA
        vec4 value = weights[n] > 0.0 ? values[n] : kept;
#else
        vec4 value = texelFetch(low, weights[n] > 0.0 ? ivec2(texel[i].x, texel[j].y) : kept, 0);
#endif
        lowest = n == 0 ? value : min(lowest, value);
        highest = n == 0 ? value : max(highest, value);
#if ANCHOR
        float magnitude = weights[n] * abs(level + dot(tilt, vec3(place, gaps[n])));
        magnitudes += magnitude;
        sum += magnitude * value;
#else
        sum += weights[n] * (level + tilt.y * place.y + tilt.x * place.x + tilt.z * gaps[n]) * value;
#endif
    }
#if ANCHOR
    sum /= magnitudes;
#endif
    sum = min(max(sum, lowest), highest);

    // Only where no tap matches is the ring searched, and it fades in as its match is better.
    ivec2 found;
    bool lost = best > 0.5 && total > 0.0;
#if DEPTH_IN_ALPHA
    float closest = search_ring(low, size, cell, t, falloff, shift, bias, lost, found);
#else
    float closest = search_ring(low_depth, size, cell, t, falloff, shift, bias, lost, found);
#endif
    float own = clamp(2.0 * (closest - best) + 2.0, 0.0, 1.0);
    if (own < 1.0) sum = mix(texelFetch(low, found, 0), sum, own);
    return sum;
}
