#include "sampling/window.glsl"
#include "sampling/depth_tap.glsl"

/// Depth-aware upsampling by a plane: in x, y and depth it is fitted through the weighted taps, and
/// read at the pixel. A mean is biased wherever taps drop out on one side, and a plane is not.
const float DISCARDED = 1e15;  // the mismatch of a tap whose depth is negative

// Finds the texel of the closest depth in the ring round the kernel's taps, and returns its mismatch.
// `wanted` sets where the loop starts: inside an `if`, compilers unroll it to many times the size.
float search_ring(Depths depths, sampler2D low_normal, ivec2 size, ivec2 cell, vec2 t, float falloff,
                  float pixel_z, vec3 normal, float bias, bool wanted, out ivec2 found) {
    const int SIDE = KERNEL_TAPS + 1;
    float closest = DISCARDED;
    found = cell;
    ivec2 offset = ivec2(-(SIDE / 2));
    for (int n = wanted ? 0 : 4 * SIDE; n < 4 * SIDE; n++) {
        ivec2 texel = clamp(cell + offset, ivec2(0), size - 1);
#if DEPTH_IN_ALPHA
        float stored = texelFetch(depths, texel, 0).a;
#else
        float stored = texelFetch(depths, texel, 0).r;
#endif
        float mismatch = abs(log2(comparable(stored, bias)) * falloff - pixel_z);
        mismatch += 0.01 * dot(vec2(offset) - t, vec2(offset) - t);  // the nearest wins a tie
#if NORMALS
        mismatch += crease(low_normal, texel, normal);
#endif
        if (stored >= 0.0 && mismatch < closest) {
            closest = mismatch;
            found = texel;
        }
        // Rotate by 90 degrees, and after every fourth rotation step along the side.
        offset = ivec2(SIDE % 2 - offset.y + int((n & 3) == 3), offset.x);
    }
    return closest;
}

/// `falloff` is 1 / log2(1 + tolerance), or 0 to ignore depth. `total` is 0 if no tap is left.
vec4 refined_at(sampler2D low, Depths low_depth, sampler2D low_normal, ivec2 size, ivec2 cell, vec2 t,
                float depth, vec3 normal, float falloff, float bias, out float total) {
    ivec2 texel[KERNEL_TAPS];
    vec2 w[KERNEL_TAPS], d[KERNEL_TAPS];
    window_at(size, cell, t, texel, w, d);

    // A tap's mismatch, dz, is log(its depth / the pixel's depth), in units of the tolerance.
    float pixel_z = log2(comparable(depth, bias)) * falloff;
#if DEPTH_IN_ALPHA
    vec4 values[KERNEL_TAPS * KERNEL_TAPS];
#endif
    float weights[KERNEL_TAPS * KERNEL_TAPS];
    float dz[KERNEL_TAPS * KERNEL_TAPS];
#if NORMALS
    float mismatches[KERNEL_TAPS * KERNEL_TAPS];
#define MISMATCH mismatches[n]
#else
#define MISMATCH abs(dz[n])
#endif
    float best = 0.1 * DISCARDED;
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        // The epsilon lets a tap of zero kernel weight count when it is the only match.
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
        dz[n] = stored < 0.0 ? DISCARDED : log2(comparable(stored, bias)) * falloff - pixel_z;
#if NORMALS
        mismatches[n] = abs(dz[n]) + crease(low_normal, ivec2(texel[i].x, texel[j].y), normal);
#endif
        best = min(best, MISMATCH);
    }

    // A tap's weight falls to 0 as |dz| exceeds the best by 1. For a least-squares plane through the
    // taps, sum their weighted positions (x, y, dz), the squares of those, and xy, yz and zx.
    total = 0.0;
    float cutoff = best * 1.0000002 + 1.0;  // more than `best` even where 1 is lost in rounding
#if DEPTH_IN_ALPHA
    vec4 accepted = values[0];
#else
    ivec2 accepted = texel[0];
#endif
    vec3 sums = vec3(0.0), squares = vec3(0.0), products = vec3(0.0);
    for (int j = 0; j < KERNEL_TAPS; j++) {
        vec3 row = vec3(0.0);  // the sums of 1, x and dz
        for (int i = 0; i < KERNEL_TAPS; i++) {
            int n = j * KERNEL_TAPS + i;
            float x = float(i - (KERNEL_TAPS - 1) / 2);
            weights[n] *= clamp(cutoff - MISMATCH, 0.0, 1.0);
#if DEPTH_IN_ALPHA
            if (weights[n] > 0.0) accepted = values[n];
#else
            if (weights[n] > 0.0) accepted = ivec2(texel[i].x, texel[j].y);
#endif
            vec3 weighted = weights[n] * vec3(1.0, x, dz[n]);
            row += weighted;
            squares.x += weighted.y * x;
            squares.z += weighted.z * dz[n];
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
    // Ridge regularisation levels the plane against noise, more so in depth where no tap matches well.
    squares += mass * vec3(0.01, 0.01, 0.0015 + 0.01 * best * best) - sums * mean;
    products -= sums * mean.yzx;

    // Solve covariance * tilt = to_pixel, the pixel's offset from the mean. Eliminate x, then y.
    vec3 to_pixel = vec3(t, 0.0) - mean;
    vec2 by_x = products.xz / squares.x;
    vec3 reduced = vec3(squares.yz, products.y) - by_x.xyx * products.xzz;
    vec2 rhs = to_pixel.yz - by_x * to_pixel.x;
    float by_y = reduced.z / reduced.x;
    float tilt_z = (rhs.y - by_y * rhs.x) / (reduced.y - by_y * reduced.z);
    float tilt_y = rhs.x / reduced.x - by_y * tilt_z;
    vec3 tilt = vec3(to_pixel.x / squares.x - by_x.x * tilt_y - by_x.y * tilt_z, tilt_y, tilt_z);
    float intercept = 1.0 / mass - dot(tilt, mean);

    vec4 sum = vec4(0.0), lowest = vec4(0.0), highest = vec4(0.0);
#if ANCHOR
    float magnitudes = 1e-30;
#endif
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        int n = j * KERNEL_TAPS + i;
        vec2 xy = vec2(ivec2(i, j) - (KERNEL_TAPS - 1) / 2);
        // A rejected tap reads an accepted one instead, so that it cannot widen the clamp range.
#if DEPTH_IN_ALPHA
        vec4 value = weights[n] > 0.0 ? values[n] : accepted;
#else
        vec4 value = texelFetch(low, weights[n] > 0.0 ? ivec2(texel[i].x, texel[j].y) : accepted, 0);
#endif
        lowest = n == 0 ? value : min(lowest, value);
        highest = n == 0 ? value : max(highest, value);
#if ANCHOR
        float magnitude = weights[n] * abs(intercept + dot(tilt, vec3(xy, dz[n])));
        magnitudes += magnitude;
        sum += magnitude * value;
#else
        sum += weights[n] * (intercept + tilt.y * xy.y + tilt.x * xy.x + tilt.z * dz[n]) * value;
#endif
    }
#if ANCHOR
    sum /= magnitudes;
#endif
    sum = min(max(sum, lowest), highest);

    // Where no tap matches, search the ring round the taps. The better its match, the more it counts.
    ivec2 found;
    bool unmatched = best > 0.5 && total > 0.0;
#if DEPTH_IN_ALPHA
    float closest = search_ring(low, low_normal, size, cell, t, falloff, pixel_z, normal, bias, unmatched, found);
#else
    float closest = search_ring(low_depth, low_normal, size, cell, t, falloff, pixel_z, normal, bias, unmatched, found);
#endif
    float plane_weight = clamp(2.0 * (closest - best) + 2.0, 0.0, 1.0);
    if (plane_weight < 1.0) sum = mix(texelFetch(low, found, 0), sum, plane_weight);
    return sum;
}
