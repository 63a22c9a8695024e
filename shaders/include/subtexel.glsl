// subtexel's common filters, in GLSL 3.30.
// Include this file and call any of them. Above each are its arguments and sampler state.
//
//   st_bicubic                              smooth magnification in 4 fetches: light maps, fog, heights
//   st_biquadratic                          the same, a little sharper
//   st_catmull_rom                          sharp magnification in 9 fetches
//   st_catmull_rom_five                     nearly that in 5, as for TAA history
//   st_catmull_rom_antiring                 sharp, with no halo beside edges
//   st_lanczos                              the sharpest, in 36 fetches
//   st_area                                 pixel art: crisp at any scale, in 1 fetch
//   st_area_region                          the same for one sprite of an atlas
//   st_bicubic_region                       bicubic within one rectangle of an atlas
//   st_bicubic_array                        bicubic on a texture array
//   st_bicubic_3d                           tricubic on a volume, in 8 fetches
//   st_bicubic_gradient                     with its derivatives, for normals
//   st_bicubic_lod                          at a given mip level, for blurs
//   st_bicubic_auto                         on a mipmapped surface
//   st_coverage                             a glyph or cutout from a distance texture, with a crisp edge
//   st_coverage_biquadratic                 the same from one that was fitted for biquadratic
//   st_coverage_msdf                        text from a font's atlas, or from any MSDF
//   st_depth_downsample                     the depths for a low-resolution effect
//   st_depth_upsample                       that effect at full resolution, from linear depths
//   st_depth_upsample_standard              the same from a depth buffer
//   st_depth_upsample_reversed              the same from a reversed-Z depth buffer
//   st_depth_sharpen                        a pass before those: undoes blur, or calms noise
//   st_depth_sharpen_standard               the same from a depth buffer
//   st_depth_sharpen_reversed               the same from a reversed-Z depth buffer
//   st_field_3d_quadratic_fitted8           a baked 8-bit distance field at a point
//   st_field_3d_quadratic_fitted8_gradient  the same with its gradient
//   st_trace_distance_quadratic_fitted8     a ray through that field
//   st_trace_heightfield                    a ray over a baked terrain
//
// `subtexel shader --all DIR` wrote this file, and `subtexel shader` prints other variants.
// In a vertex or compute shader, define ST_NO_DERIVATIVES first.
// Licence: MIT. Copyright (c) 2026 The subtexel contributors.

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0, so it
// aliases when minified (see --mip).
// Call:    vec4 st_bicubic(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_INCLUDED
#define ST_BICUBIC_INCLUDED

vec4 st_bicubic(sampler2D linear_tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    vec2 gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    vec2 tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2(size);
    vec2 tap1 = (base + 0.5 + offset1) / vec2(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, tap0, 0.0), textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0),
            gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0), textureLod(linear_tex, tap1, 0.0),
            gain1.x);
    return mix(row0, row1, gain1.y);
}

#endif

// subtexel biquadratic, in GLSL 3.30. Kernel: quadratic B-spline. `size` is the texture's size in
// texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0,
// so it aliases when minified (see --mip).
// Call:    vec4 st_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_BIQUADRATIC_INCLUDED
#define ST_BIQUADRATIC_INCLUDED

vec4 st_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p + 0.5);
    vec2 t = p - base;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec2 offset0 = 0.5 * t - 0.25;
    vec2 gain1 = 0.5 + t;
    vec2 tap0 = (base + 0.5 + offset0) / vec2(size);
    vec2 tap1 = (base + 0.5 + (0.5 * t + 0.25)) / vec2(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, tap0, 0.0), textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0),
            gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0), textureLod(linear_tex, tap1, 0.0),
            gain1.x);
    return mix(row0, row1, gain1.y);
}

#endif

// subtexel catmull-rom, in GLSL 3.30. Kernel: Keys cubic, a = -0.5. `size` is the texture's size
// in texels. It reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 9 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_INCLUDED
#define ST_CATMULL_ROM_INCLUDED

vec4 st_catmull_rom(sampler2D linear_tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    vec2 s = 1.0 - t;
    vec2 w2 = 1.0 + s * s * (1.5 * s - 2.5);
    vec2 gain0 = -0.5 * t * s * s;
    vec2 gain1 = 1.0 + t * t * (1.5 * t - 2.5) + w2;
    vec2 gain2 = -0.5 * s * t * t;
    vec2 tap0 = (base - 0.5) / vec2(size);
    vec2 tap1 = (base + 0.5 + w2 / gain1) / vec2(size);
    vec2 tap2 = (base + 2.5) / vec2(size);
    vec4 sum = gain0.x * gain0.y * textureLod(linear_tex, tap0, 0.0);
    sum += gain0.x * gain1.y * textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0);
    sum += gain0.x * gain2.y * textureLod(linear_tex, vec2(tap0.x, tap2.y), 0.0);
    sum += gain1.x * gain0.y * textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0);
    sum += gain1.x * gain1.y * textureLod(linear_tex, tap1, 0.0);
    sum += gain1.x * gain2.y * textureLod(linear_tex, vec2(tap1.x, tap2.y), 0.0);
    sum += gain2.x * gain0.y * textureLod(linear_tex, vec2(tap2.x, tap0.y), 0.0);
    sum += gain2.x * gain1.y * textureLod(linear_tex, vec2(tap2.x, tap1.y), 0.0);
    sum += gain2.x * gain2.y * textureLod(linear_tex, tap2, 0.0);
    return sum;
}

#endif

// subtexel catmull-rom, in GLSL 3.30. Kernel: Keys cubic, a = -0.5. `size` is the texture's size
// in texels. It is within 2.1% of the data's range of the whole kernel's result. It reads level 0,
// so it aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom_five(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 5 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_FIVE_INCLUDED
#define ST_CATMULL_ROM_FIVE_INCLUDED

vec4 st_catmull_rom_five(sampler2D linear_tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    vec2 s = 1.0 - t;
    vec2 w2 = 1.0 + s * s * (1.5 * s - 2.5);
    vec2 gain0 = -0.5 * t * s * s;
    vec2 gain1 = 1.0 + t * t * (1.5 * t - 2.5) + w2;
    vec2 gain2 = -0.5 * s * t * t;
    vec2 coord0 = (base - 0.5) / vec2(size);
    vec2 coord1 = (base + 0.5 + w2 / gain1) / vec2(size);
    vec2 coord2 = (base + 2.5) / vec2(size);
    vec4 sum = gain0.x * gain1.y * textureLod(linear_tex, vec2(coord0.x, coord1.y), 0.0);
    sum += gain1.x * gain1.y * textureLod(linear_tex, coord1, 0.0);
    sum += gain2.x * gain1.y * textureLod(linear_tex, vec2(coord2.x, coord1.y), 0.0);
    sum += gain1.x * gain0.y * textureLod(linear_tex, vec2(coord1.x, coord0.y), 0.0);
    sum += gain1.x * gain2.y * textureLod(linear_tex, vec2(coord1.x, coord2.y), 0.0);
    // The four corner fetches are left out, so renormalise the other five.
    vec2 outer = 1.0 - gain1;
    return sum / (1.0 - outer.x * outer.y);
}

#endif

// subtexel catmull-rom, in GLSL 3.30. Kernel: Keys cubic, a = -0.5. `size` is the texture's size
// in texels. It does not overshoot beside edges. The edge rule is clamp. It reads level 0, so it
// aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom_antiring(sampler2D tex, ivec2 size, vec2 uv)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_ANTIRING_INCLUDED
#define ST_CATMULL_ROM_ANTIRING_INCLUDED

// Filters along one axis, and clamps the result to the range of the middle taps.
vec4 st_cra_limited_run(vec4 taps[4], vec2 w[4], int axis) {
    vec4 sum = w[0][axis] * taps[0];
    sum += w[1][axis] * taps[1];
    sum += w[2][axis] * taps[2];
    sum += w[3][axis] * taps[3];
    vec4 low = min(taps[1], taps[2]);
    vec4 high = max(taps[1], taps[2]);
    // Unlike an edge, a smooth peak stands above the taps on both sides. It may overshoot by 0.16 of
    // the smaller drop, a little more than a parabola does. A trough may undershoot likewise.
    high = max(high, high + 0.16 * (high - max(taps[0], taps[3])));
    vec4 lower_limit = min(1e18 * low, 0.0);  // taps that are not negative never give a negative result
    low = max(min(low, low + 0.16 * (low - min(taps[0], taps[3]))), lower_limit);
    return max(min(sum, high), low);
}

vec4 st_catmull_rom_antiring(sampler2D tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[4];
    vec2 w[4];

    // The kernel's taps at cell + t, along all axes at once.
    vec2 s = 1.0 - t;
    w[0] = -0.5 * t * s * s;
    w[1] = 1.0 + t * t * (1.5 * t - 2.5);
    w[2] = 1.0 + s * s * (1.5 * s - 2.5);
    w[3] = -0.5 * s * t * t;
    texel[0] = clamp(cell - 1, ivec2(0), size - 1);
    texel[1] = clamp(cell, ivec2(0), size - 1);
    texel[2] = clamp(cell + 1, ivec2(0), size - 1);
    texel[3] = clamp(cell + 2, ivec2(0), size - 1);
    vec4 taps[4];
    vec4 rows[4];
    for (int j = 0; j < 4; j++) {
        for (int i = 0; i < 4; i++) taps[i] = texelFetch(tex, ivec2(texel[i].x, texel[j].y), 0);
        rows[j] = st_cra_limited_run(taps, w, 0);
    }
    return st_cra_limited_run(rows, w, 1);
}

#endif

// subtexel lanczos, in GLSL 3.30. Kernel: windowed sinc, 3 lobes. `size` is the texture's size in
// texels. The edge rule is clamp. It reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_lanczos(sampler2D tex, ivec2 size, vec2 uv)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 36 unfiltered
// Paper:   Duchon, "Lanczos Filtering in One and Two Dimensions", 1979
#ifndef ST_LANCZOS_INCLUDED
#define ST_LANCZOS_INCLUDED

// sinc(x) and its derivative. The built-in sin() may be off by 1e-4, so this takes the Taylor
// series at r, the offset from the nearest integer n: sinc(x) = (-1)^n sinc(r) r / x.
vec2 st_lz_kernel_sinc(vec2 x, out vec2 slope) {
    vec2 n = floor(x + 0.5);
    vec2 r = x - n;
    vec2 q = 9.8696044 * r * r;  // (pi r)^2
    vec2 series = vec2(1.0);
    vec2 derivative = vec2(0.0);  // d series / d q
    for (int k = 6; k > 0; k--) {
        float factor = 1.0 / float(4 * k * k + 2 * k);
        derivative = -factor * (series + q * derivative);
        series = 1.0 - factor * q * series;
    }
    // Where n is 0, r / x is 1, though both may be 0.
    vec2 at_zero = 1.0 - min(abs(n), 1.0);
    vec2 sign_over_x = (1.0 - 4.0 * fract(0.5 * n)) / (x + at_zero);
    slope = sign_over_x * ((r + at_zero) * derivative * 19.7392088 * r + series * n / (x + at_zero));
    return sign_over_x * (r + at_zero) * series;
}

vec4 st_lanczos(sampler2D tex, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[6];
    vec2 w[6];

    // The kernel's taps at cell + t, along all axes at once.
    for (int i = 0; i < 6; i++) {
        vec2 x = t - float(i - 2);
        vec2 unused;
        w[i] = step(abs(x), vec2(3.0)) * st_lz_kernel_sinc(x, unused) * st_lz_kernel_sinc(x / 3.0, unused);
    }
    vec2 total = vec2(0.0);
    for (int n = 0; n < 6; n++) total += w[n];
    for (int i = 0; i < 6; i++) {
        texel[i] = clamp(cell + (i - 2), ivec2(0), size - 1);
        w[i] /= total;
    }
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++) {
            sum += w[i].x * w[j].y * texelFetch(tex, ivec2(texel[i].x, texel[j].y), 0);
        }
    }
    return sum;
}

#endif

#ifndef ST_NO_DERIVATIVES
// subtexel area, in GLSL 3.30. The pixel-art filter: each texel is a square, and the result is the
// mean over this pixel. `size` is the texture's size in texels. It takes derivatives of uv, so
// call it where texture() could be called. It reads level 0, so it aliases when minified (see
// --mip).
// Call:    vec4 st_area(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   none; it is classical
#ifndef ST_AREA_INCLUDED
#define ST_AREA_INCLUDED

vec4 st_area(sampler2D linear_tex, ivec2 size, vec2 uv) {
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    vec2 width = sqrt(dx * dx + dy * dy) * vec2(size);  // the pixel's size, in texels
    vec2 p = uv * vec2(size);
    vec2 edge = floor(p + 0.5);
    vec2 shifted_uv = (edge + clamp((p - edge) / clamp(width, 1e-6, 1.0), -0.5, 0.5)) / vec2(size);
    return textureLod(linear_tex, shifted_uv, 0.0);
}

#endif
#endif

#ifndef ST_NO_DERIVATIVES
// subtexel area, in GLSL 3.30. The pixel-art filter: each texel is a square, and the result is the
// mean over this pixel. `size` is the texture's size in texels. It takes derivatives of uv, so
// call it where texture() could be called. `region` is a rectangle in texels, as (x, y, width,
// height), and nothing outside it is read. `size` and `uv` are those of the whole atlas. It reads
// level 0, so it aliases when minified.
// Call:    vec4 st_area_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region)
// Sampler: linear filtering.
// Fetches: 1 linear
// Paper:   none; it is classical
#ifndef ST_AREA_REGION_INCLUDED
#define ST_AREA_REGION_INCLUDED

vec4 st_area_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region) {
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    vec2 width = sqrt(dx * dx + dy * dy) * vec2(size);  // the pixel's size, in texels
    vec2 p = uv * vec2(size);
    vec2 edge = floor(p + 0.5);
    vec2 shifted_uv = (edge + clamp((p - edge) / clamp(width, 1e-6, 1.0), -0.5, 0.5)) / vec2(size);

    // Clamps a linear fetch to the centres of the region's outermost texels.
    vec2 margin = 2e-7 * vec2(min(region.zw - 1, 1));  // for rounding; one texel has no room for it
    vec2 last = (vec2(region.xy + region.zw) - 0.5) / vec2(size) - margin;
    return textureLod(linear_tex, min(max(shifted_uv, (vec2(region.xy) + 0.5) / vec2(size) + margin), last),
            0.0);
}

#endif
#endif

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// `region` is a rectangle in texels, as (x, y, width, height), and nothing outside it is read.
// `size` and `uv` are those of the whole atlas. It smooths, unless the texture is one that
// `subtexel prefilter` wrote. It reads level 0, so it aliases when minified.
// Call:    vec4 st_bicubic_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region)
// Sampler: linear filtering.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_REGION_INCLUDED
#define ST_BICUBIC_REGION_INCLUDED

// Clamps a linear fetch to the centres of the region's outermost texels.
vec2 st_bcr_within_region(ivec2 size, vec2 uv, ivec4 region) {
    vec2 margin = 2e-7 * vec2(min(region.zw - 1, 1));  // for rounding; one texel has no room for it
    vec2 last = (vec2(region.xy + region.zw) - 0.5) / vec2(size) - margin;
    return min(max(uv, (vec2(region.xy) + 0.5) / vec2(size) + margin), last);
}

vec4 st_bicubic_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    vec2 gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    vec2 tap0 = st_bcr_within_region(size, (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2(size), region);
    vec2 tap1 = st_bcr_within_region(size, (base + 0.5 + offset1) / vec2(size), region);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, tap0, 0.0), textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0),
            gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0), textureLod(linear_tex, tap1, 0.0),
            gain1.x);
    return mix(row0, row1, gain1.y);
}

#endif

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// `layer` counts from 0. It smooths, unless the texture is one that `subtexel prefilter` wrote. It
// reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_bicubic_array(sampler2DArray linear_tex, ivec2 size, vec2 uv, int layer)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_ARRAY_INCLUDED
#define ST_BICUBIC_ARRAY_INCLUDED

vec4 st_bicubic_array(sampler2DArray linear_tex, ivec2 size, vec2 uv, int layer) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    vec2 gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    vec2 tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2(size);
    vec2 tap1 = (base + 0.5 + offset1) / vec2(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, vec3(tap0, float(layer)), 0.0),
            textureLod(linear_tex, vec3(vec2(tap1.x, tap0.y), float(layer)), 0.0), gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec3(vec2(tap0.x, tap1.y), float(layer)), 0.0),
            textureLod(linear_tex, vec3(tap1, float(layer)), 0.0), gain1.x);
    return mix(row0, row1, gain1.y);
}

#endif

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0, so it
// aliases when minified.
// Call:    vec4 st_bicubic_3d(sampler3D linear_tex, ivec3 size, vec3 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 8 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_3D_INCLUDED
#define ST_BICUBIC_3D_INCLUDED

vec4 st_bicubic_3d(sampler3D linear_tex, ivec3 size, vec3 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec3 p = uv * vec3(size) - 0.5;
    vec3 base = floor(p);
    vec3 t = p - base;
    vec3 gain[2];
    vec3 tap[2];

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec3 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    gain[1] = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    gain[0] = 1.0 - gain[1];
    vec3 offset1 = t * t * t * (1.0 / 6.0) / gain[1] + 1.0;
    tap[0] = (base + 0.5 + (w1 / gain[0] - 1.0)) / vec3(size);
    tap[1] = (base + 0.5 + offset1) / vec3(size);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            for (int k = 0; k < 2; k++) {
                vec3 uv2 = vec3(tap[i].x, tap[j].y, tap[k].z);
                sum += gain[i].x * (gain[j].y * gain[k].z) * textureLod(linear_tex, uv2, 0.0);
            }
        }
    }
    return sum;
}

#endif

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// gradient[a] is the derivative along axis a, per texel. It smooths, unless the texture is one
// that `subtexel prefilter` wrote. The edge rule is clamp. It reads level 0, so it aliases when
// minified.
// Call:    vec4 st_bicubic_gradient(sampler2D tex, ivec2 size, vec2 uv, out vec4 gradient[2])
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_GRADIENT_INCLUDED
#define ST_BICUBIC_GRADIENT_INCLUDED

vec4 st_bicubic_gradient(sampler2D tex, ivec2 size, vec2 uv, out vec4 gradient[2]) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[4];
    vec2 w[4];
    vec2 d[4];

    // The kernel's taps at cell + t, along all axes at once.
    vec2 s = 1.0 - t;
    w[0] = s * s * s * (1.0 / 6.0);
    w[1] = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    w[2] = 2.0 / 3.0 - s * s * (1.0 - 0.5 * s);
    w[3] = t * t * t * (1.0 / 6.0);
    vec2 u = 1.0 - t;
    d[0] = -0.5 * u * u;
    d[1] = t * (1.5 * t - 2.0);
    d[2] = u * (2.0 - 1.5 * u);
    d[3] = 0.5 * t * t;
    texel[0] = clamp(cell - 1, ivec2(0), size - 1);
    texel[1] = clamp(cell, ivec2(0), size - 1);
    texel[2] = clamp(cell + 1, ivec2(0), size - 1);
    texel[3] = clamp(cell + 2, ivec2(0), size - 1);
    vec4 sum = vec4(0.0);
    gradient[0] = vec4(0.0);
    gradient[1] = vec4(0.0);
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 4; j++) {
            vec4 value = texelFetch(tex, ivec2(texel[i].x, texel[j].y), 0);
            vec2 slope = vec2(d[i].x * w[j].y, w[i].x * d[j].y);
            sum += w[i].x * w[j].y * value;
            for (int b = 0; b < 2; b++) gradient[b] += slope[b] * value;
        }
    }
    return sum;
}

#endif

// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// It smooths, unless the texture is one that `subtexel prefilter` wrote. It filters the two mip
// levels round `lod`, and blends them. It needs every mip level, and `size` is that of level 0.
// Call:    vec4 st_bicubic_lod(sampler2D linear_tex, ivec2 size, vec2 uv, float lod)
// Sampler: linear filtering with mipmaps; its wrap mode is the edge rule.
// Fetches: 4 linear for each of one or two levels
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_LOD_INCLUDED
#define ST_BICUBIC_LOD_INCLUDED

vec4 st_bcl_level_at(sampler2D linear_tex, int level, ivec2 size, vec2 uv) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p);
    vec2 t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    vec2 gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    vec2 tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2(size);
    vec2 tap1 = (base + 0.5 + offset1) / vec2(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, tap0, float(level)),
            textureLod(linear_tex, vec2(tap1.x, tap0.y), float(level)), gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), float(level)),
            textureLod(linear_tex, tap1, float(level)), gain1.x);
    return mix(row0, row1, gain1.y);
}

vec4 st_bicubic_lod(sampler2D linear_tex, ivec2 size, vec2 uv, float lod) {
    float clamped_lod = clamp(lod, 0.0, float(int(log2(float(max(size.x, size.y)) + 0.5))));
    int level = int(clamped_lod);
    vec4 value = st_bcl_level_at(linear_tex, level, max(size >> level, 1), uv);
    if (clamped_lod > float(level)) {
        value = mix(value, st_bcl_level_at(linear_tex, level + 1, max(size >> (level + 1), 1), uv),
                fract(clamped_lod));
    }
    return value;
}

#endif

#ifndef ST_NO_DERIVATIVES
// subtexel bicubic, in GLSL 3.30. Kernel: cubic B-spline. `size` is the texture's size in texels.
// It smooths, unless the texture is one that `subtexel prefilter` wrote. Where the texture is
// minified, the sampler's own filter takes over. It takes derivatives of uv, so call it where
// texture() could be called.
// Call:    vec4 st_bicubic_auto(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: trilinear, best with anisotropy; its wrap mode is the edge rule.
// Fetches: 4 linear when magnified, 1 when minified, and both in between
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_AUTO_INCLUDED
#define ST_BICUBIC_AUTO_INCLUDED

vec4 st_bicubic_auto(sampler2D linear_tex, ivec2 size, vec2 uv) {
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    // The hardware takes over as a pixel grows from one texel to one and a half.
    float weight = smoothstep(1.0, 1.5, max(length(dx * vec2(size)), length(dy * vec2(size))));
    vec4 value = vec4(0.0);
    if (weight > 0.0) value = weight * textureGrad(linear_tex, uv, dx, dy);
    if (weight < 1.0) {
        // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
        vec2 p = uv * vec2(size) - 0.5;
        vec2 base = floor(p);
        vec2 t = p - base;

        // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
        vec2 w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
        vec2 gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
        vec2 offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
        vec2 tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2(size);
        vec2 tap1 = (base + 0.5 + offset1) / vec2(size);
        // The two gains on each axis sum to 1, so three lerps combine the four fetches.
        vec4 row0 = mix(textureLod(linear_tex, tap0, 0.0), textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0),
                gain1.x);
        vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0), textureLod(linear_tex, tap1, 0.0),
                gain1.x);
        value += (1.0 - weight) * mix(row0, row1, gain1.y);
    }
    return value;
}

#endif
#endif

#ifndef ST_NO_DERIVATIVES
// subtexel coverage, in GLSL 3.30. Draws a distance texture that was made for bilinear: 1 inside
// the shape and 0 outside, with an edge one pixel wide. `size` is the texture's size in texels,
// and `reach` is what it was made with: by default 2 for a font, and 4 for a mask. `offset` grows
// the shape by that many texels, for an outline or a bold weight; keep it under `reach`. It takes
// derivatives of uv, so call it where texture() could be called.
// Call:    float st_coverage(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses
#ifndef ST_COVERAGE_INCLUDED
#define ST_COVERAGE_INCLUDED

float st_coverage(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float offset) {
    vec2 dx = dFdx(uv) * vec2(size);
    vec2 dy = dFdy(uv) * vec2(size);
    // Signed distance, in texels.
    float inside = (2.0 * textureLod(linear_tex, uv, 0.0).r - 1.0) * reach + offset;
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    float width = max(length(vec2(dFdx(inside), dFdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

#endif
#endif

#ifndef ST_NO_DERIVATIVES
// subtexel coverage, in GLSL 3.30. Draws a distance texture that was made for biquadratic: 1
// inside the shape and 0 outside, with an edge one pixel wide. `size` is the texture's size in
// texels, and `reach` is what it was made with: by default 2 for a font, and 4 for a mask.
// `offset` grows the shape by that many texels, for an outline or a bold weight; keep it under
// `reach`. It takes derivatives of uv, so call it where texture() could be called.
// Call:    float st_coverage_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv, float reach,
//          float offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses
#ifndef ST_COVERAGE_BIQUADRATIC_INCLUDED
#define ST_COVERAGE_BIQUADRATIC_INCLUDED

float st_coverage_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float offset) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p + 0.5);
    vec2 t = p - base;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec2 offset0 = 0.5 * t - 0.25;
    vec2 gain1 = 0.5 + t;
    vec2 tap0 = (base + 0.5 + offset0) / vec2(size);
    vec2 tap1 = (base + 0.5 + (0.5 * t + 0.25)) / vec2(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0 = mix(textureLod(linear_tex, tap0, 0.0), textureLod(linear_tex, vec2(tap1.x, tap0.y), 0.0),
            gain1.x);
    vec4 row1 = mix(textureLod(linear_tex, vec2(tap0.x, tap1.y), 0.0), textureLod(linear_tex, tap1, 0.0),
            gain1.x);
    vec2 dx = dFdx(uv) * vec2(size);
    vec2 dy = dFdy(uv) * vec2(size);
    float inside = (2.0 * mix(row0, row1, gain1.y).r - 1.0) * reach + offset;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    float width = max(length(vec2(dFdx(inside), dFdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

#endif
#endif

#ifndef ST_NO_DERIVATIVES
// subtexel coverage, in GLSL 3.30. Draws an MSDF that was made for bilinear: 1 inside the shape
// and 0 outside, with an edge one pixel wide. `size` is the texture's size in texels, and `reach`
// is what it was made with: by default 2 for a font, and 4 for a mask. `offset` grows the shape by
// that many texels, for an outline or a bold weight; keep it under `reach`. It takes derivatives
// of uv, so call it where texture() could be called.
// Call:    float st_coverage_msdf(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float
//          offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Chlumsky, Shape decomposition for multi-channel distance fields, 2015
#ifndef ST_COVERAGE_MSDF_INCLUDED
#define ST_COVERAGE_MSDF_INCLUDED

float st_coverage_msdf(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float offset) {
    vec4 texel = textureLod(linear_tex, uv, 0.0);
    float value = max(min(texel.r, texel.g), min(max(texel.r, texel.g), texel.b));
    vec2 dx = dFdx(uv) * vec2(size);
    vec2 dy = dFdy(uv) * vec2(size);
    float inside = (2.0 * value - 1.0) * reach + offset;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    float width = max(length(vec2(dFdx(inside), dFdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

#endif
#endif

// subtexel depth-downsample, in GLSL 3.30. The low-resolution depth for depth-upsample: the depth
// at the centre of all that lie under `pixel`, in a target of `low_size`. `size` is that of
// `depth`.
// Call:    float st_depth_downsample(sampler2D depth, ivec2 size, ivec2 low_size, ivec2 pixel)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1
// Paper:   none; it is classical
#ifndef ST_DEPTH_DOWNSAMPLE_INCLUDED
#define ST_DEPTH_DOWNSAMPLE_INCLUDED

float st_depth_downsample(sampler2D depth, ivec2 size, ivec2 low_size, ivec2 pixel) {
    // The result is one of the real depths, since a mean would be that of no surface.
    ivec2 picked = ivec2(uvec2((2 * pixel + 1) * size) / uvec2(2 * low_size));
    return texelFetch(depth, picked, 0).r;
}

#endif

// subtexel depth-upsample, in GLSL 3.30. Depth-aware biquadratic upsampling. `size` is that of
// `low` and `low_depth`. `depth` is this pixel's. Depths are linear; for a depth buffer, see
// --depth. 0.1 is a good tolerance.
// Call:    vec4 st_depth_upsample(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float
//          depth, float tolerance)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_INCLUDED
#define ST_DEPTH_UPSAMPLE_INCLUDED

vec4 st_depth_upsample(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float depth,
        float tolerance) {
    const float DISCARDED = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p + 0.5);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[3];
    vec2 w[3];

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, ivec2(0), size - 1);
    texel[1] = clamp(cell, ivec2(0), size - 1);
    texel[2] = clamp(cell + 1, ivec2(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z = clamp(depth, 1e-18, 1e18);
    float weights[9];
    float mismatches[9];
    float best = 1e37;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            float tap_depth = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).r;
            float tap_z = clamp(tap_depth, 1e-18, 1e18);
            mismatches[n] = tap_depth < 0.0 ? DISCARDED : abs(tap_z - pixel_z) / min(tap_z, pixel_z);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum = vec4(0.0);
    float total = 0.0;
    float falloff = 1.0 / tolerance;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            float excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

#endif

// subtexel depth-upsample, in GLSL 3.30. Depth-aware biquadratic upsampling. `size` is that of
// `low` and `low_depth`. `depth` is this pixel's. Depths are a standard depth buffer's, from 0 to
// 1, and `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a
// good tolerance.
// Call:    vec4 st_depth_upsample_standard(sampler2D low, sampler2D low_depth, ivec2 size, vec2
//          uv, float depth, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_STANDARD_INCLUDED
#define ST_DEPTH_UPSAMPLE_STANDARD_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dus_comparable(float stored, float bias) {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

vec4 st_depth_upsample_standard(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float depth,
        float tolerance, vec2 planes) {
    const float DISCARDED = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    float bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p + 0.5);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[3];
    vec2 w[3];

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, ivec2(0), size - 1);
    texel[1] = clamp(cell, ivec2(0), size - 1);
    texel[2] = clamp(cell + 1, ivec2(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z = st_dus_comparable(depth, bias);
    float weights[9];
    float mismatches[9];
    float best = 1e37;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            float tap_depth = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).r;
            float tap_z = st_dus_comparable(tap_depth, bias);
            mismatches[n] = tap_depth < 0.0 ? DISCARDED : abs(tap_z - pixel_z) / min(tap_z, pixel_z);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum = vec4(0.0);
    float total = 0.0;
    float falloff = 1.0 / tolerance;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            float excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

#endif

// subtexel depth-upsample, in GLSL 3.30. Depth-aware biquadratic upsampling. `size` is that of
// `low` and `low_depth`. `depth` is this pixel's. Depths are a reversed depth buffer's, from 0 to
// 1, and `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a
// good tolerance.
// Call:    vec4 st_depth_upsample_reversed(sampler2D low, sampler2D low_depth, ivec2 size, vec2
//          uv, float depth, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_REVERSED_INCLUDED
#define ST_DEPTH_UPSAMPLE_REVERSED_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_durv_comparable(float stored, float bias) {
    return clamp(stored + bias, 1e-18, 1e18);
}

vec4 st_depth_upsample_reversed(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float depth,
        float tolerance, vec2 planes) {
    const float DISCARDED = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    float bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p = uv * vec2(size) - 0.5;
    vec2 base = floor(p + 0.5);
    ivec2 cell = ivec2(base);
    vec2 t = p - base;
    ivec2 texel[3];
    vec2 w[3];

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, ivec2(0), size - 1);
    texel[1] = clamp(cell, ivec2(0), size - 1);
    texel[2] = clamp(cell + 1, ivec2(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z = st_durv_comparable(depth, bias);
    float weights[9];
    float mismatches[9];
    float best = 1e37;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            float tap_depth = texelFetch(low_depth, ivec2(texel[i].x, texel[j].y), 0).r;
            float tap_z = st_durv_comparable(tap_depth, bias);
            mismatches[n] = tap_depth < 0.0 ? DISCARDED : abs(tap_z - pixel_z) / min(tap_z, pixel_z);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum = vec4(0.0);
    float total = 0.0;
    float falloff = 1.0 / tolerance;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            int n = j * 3 + i;
            float excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * texelFetch(low, ivec2(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

#endif

// subtexel depth-sharpen, in GLSL 3.30. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are linear; for a depth buffer, see --depth.
// Call:    vec4 st_depth_sharpen(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 pixel,
//          float sharpen, float tolerance)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask
#ifndef ST_DEPTH_SHARPEN_INCLUDED
#define ST_DEPTH_SHARPEN_INCLUDED

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifndef ST_DS_UNBLUR
#define ST_DS_UNBLUR 1.0 / 8.0
#endif

float st_ds_matching(sampler2D low, sampler2D low_depth, ivec2 texel, float pixel_z, float falloff,
        vec4 original, out vec4 value) {
    value = texelFetch(low, texel, 0);
    float stored = texelFetch(low_depth, texel, 0).r;
    float tap_z = clamp(stored, 1e-18, 1e18);
    float weight = stored < 0.0 ? 0.0 : max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0);
    value = weight > 0.0 ? value : original;
    return weight;
}

vec4 st_depth_sharpen(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 pixel, float sharpen,
        float tolerance) {
    vec4 original = texelFetch(low, pixel, 0);
    float stored = texelFetch(low_depth, pixel, 0).r;
    float pixel_z = clamp(stored, 1e-18, 1e18);
    float falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian = vec4(0.0);
    vec4 lowest = original;
    vec4 highest = original;
    vec4 valley = vec4(0.0);
    vec4 crest = vec4(0.0);
    for (int axis = 0; axis < 2; axis++) {
        vec4 rises[2];
        float all_match = 1.0;
        for (int side = 0; side < 2; side++) {
            ivec2 direction = ivec2(1 - axis, axis) * (2 * side - 1);
            vec4 inner;
            vec4 outer;
            float weight = st_ds_matching(low, low_depth, clamp(pixel + direction, ivec2(0), size - 1),
                    pixel_z, falloff, original, inner);
            float outer_weight = st_ds_matching(low, low_depth,
                    clamp(pixel + 2 * direction, ivec2(0), size - 1), pixel_z, falloff, original, outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), 0.0);
        crest -= all_match * min(max(rises[0], rises[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result = original - sharpen * (sharpen > 0.0 ? ST_DS_UNBLUR : 0.2) * laplacian;
    lowest -= min(ST_DS_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DS_UNBLUR * crest);
    return stored < 0.0 ? original : result;
}

#endif

// subtexel depth-sharpen, in GLSL 3.30. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a standard depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    vec4 st_depth_sharpen_standard(sampler2D low, sampler2D low_depth, ivec2 size, ivec2
//          pixel, float sharpen, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask
#ifndef ST_DEPTH_SHARPEN_STANDARD_INCLUDED
#define ST_DEPTH_SHARPEN_STANDARD_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dss_comparable(float stored, float bias) {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifndef ST_DSS_UNBLUR
#define ST_DSS_UNBLUR 1.0 / 8.0
#endif

float st_dss_matching(sampler2D low, sampler2D low_depth, ivec2 texel, float pixel_z, float falloff,
        float bias, vec4 original, out vec4 value) {
    value = texelFetch(low, texel, 0);
    float stored = texelFetch(low_depth, texel, 0).r;
    float tap_z = st_dss_comparable(stored, bias);
    float weight = stored < 0.0 ? 0.0 : max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0);
    value = weight > 0.0 ? value : original;
    return weight;
}

vec4 st_depth_sharpen_standard(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 pixel, float sharpen,
        float tolerance, vec2 planes) {
    float bias = planes.x / (planes.y - planes.x);
    vec4 original = texelFetch(low, pixel, 0);
    float stored = texelFetch(low_depth, pixel, 0).r;
    float pixel_z = st_dss_comparable(stored, bias);
    float falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian = vec4(0.0);
    vec4 lowest = original;
    vec4 highest = original;
    vec4 valley = vec4(0.0);
    vec4 crest = vec4(0.0);
    for (int axis = 0; axis < 2; axis++) {
        vec4 rises[2];
        float all_match = 1.0;
        for (int side = 0; side < 2; side++) {
            ivec2 direction = ivec2(1 - axis, axis) * (2 * side - 1);
            vec4 inner;
            vec4 outer;
            float weight = st_dss_matching(low, low_depth, clamp(pixel + direction, ivec2(0), size - 1),
                    pixel_z, falloff, bias, original, inner);
            float outer_weight = st_dss_matching(low, low_depth,
                    clamp(pixel + 2 * direction, ivec2(0), size - 1), pixel_z, falloff, bias, original,
                    outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), 0.0);
        crest -= all_match * min(max(rises[0], rises[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result = original - sharpen * (sharpen > 0.0 ? ST_DSS_UNBLUR : 0.2) * laplacian;
    lowest -= min(ST_DSS_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSS_UNBLUR * crest);
    return stored < 0.0 ? original : result;
}

#endif

// subtexel depth-sharpen, in GLSL 3.30. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a reversed depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    vec4 st_depth_sharpen_reversed(sampler2D low, sampler2D low_depth, ivec2 size, ivec2
//          pixel, float sharpen, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask
#ifndef ST_DEPTH_SHARPEN_REVERSED_INCLUDED
#define ST_DEPTH_SHARPEN_REVERSED_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dsrv_comparable(float stored, float bias) {
    return clamp(stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifndef ST_DSRV_UNBLUR
#define ST_DSRV_UNBLUR 1.0 / 8.0
#endif

float st_dsrv_matching(sampler2D low, sampler2D low_depth, ivec2 texel, float pixel_z, float falloff,
        float bias, vec4 original, out vec4 value) {
    value = texelFetch(low, texel, 0);
    float stored = texelFetch(low_depth, texel, 0).r;
    float tap_z = st_dsrv_comparable(stored, bias);
    float weight = stored < 0.0 ? 0.0 : max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0);
    value = weight > 0.0 ? value : original;
    return weight;
}

vec4 st_depth_sharpen_reversed(sampler2D low, sampler2D low_depth, ivec2 size, ivec2 pixel, float sharpen,
        float tolerance, vec2 planes) {
    float bias = planes.x / (planes.y - planes.x);
    vec4 original = texelFetch(low, pixel, 0);
    float stored = texelFetch(low_depth, pixel, 0).r;
    float pixel_z = st_dsrv_comparable(stored, bias);
    float falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian = vec4(0.0);
    vec4 lowest = original;
    vec4 highest = original;
    vec4 valley = vec4(0.0);
    vec4 crest = vec4(0.0);
    for (int axis = 0; axis < 2; axis++) {
        vec4 rises[2];
        float all_match = 1.0;
        for (int side = 0; side < 2; side++) {
            ivec2 direction = ivec2(1 - axis, axis) * (2 * side - 1);
            vec4 inner;
            vec4 outer;
            float weight = st_dsrv_matching(low, low_depth, clamp(pixel + direction, ivec2(0), size - 1),
                    pixel_z, falloff, bias, original, inner);
            float outer_weight = st_dsrv_matching(low, low_depth,
                    clamp(pixel + 2 * direction, ivec2(0), size - 1), pixel_z, falloff, bias, original,
                    outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), 0.0);
        crest -= all_match * min(max(rises[0], rises[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result = original - sharpen * (sharpen > 0.0 ? ST_DSRV_UNBLUR : 0.2) * laplacian;
    lowest -= min(ST_DSRV_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSRV_UNBLUR * crest);
    return stored < 0.0 ? original : result;
}

#endif

// subtexel field-3d, in GLSL 3.30. The value of a fitted quadratic field at p. Node i is at
// coordinate i, and `size` counts the nodes. Beyond them, the nearest point inside serves.
// `subtexel bake IN OUT.json` writes the textures and the other arguments.
// Call:    float st_field_3d_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size, vec3 p)
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_FIELD_3D_QUADRATIC_FITTED8_INCLUDED
#define ST_FIELD_3D_QUADRATIC_FITTED8_INCLUDED

float st_field_3d_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size, vec3 p) {
    vec3 clamped = clamp(p, vec3(0.0), vec3(size - 1));

    // The field's value at p, from linear fetches that each blend several coefficients.
    vec3 cell = floor(clamped + 0.5);
    ivec3 texels = size + 2;  // the coefficients have a border
    ivec3 texel = ivec3(cell) + 1;  // the texel of the cell's own node
    vec3 t = clamped - cell;
    vec3 gain[2];
    vec3 tap[2];

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0 = 0.5 * t - 0.25;
    gain[0] = 0.5 - t;
    gain[1] = 0.5 + t;
    tap[0] = (vec3(texel) + 0.5 + offset0) / vec3(texels);
    tap[1] = (vec3(texel) + 0.5 + (0.5 * t + 0.25)) / vec3(texels);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            for (int k = 0; k < 2; k++) {
                vec3 uv = vec3(tap[i].x, tap[j].y, tap[k].z);
                sum += gain[i].x * (gain[j].y * gain[k].z) * textureLod(linear_coefficients, uv, 0.0);
            }
        }
    }
    return sum.r - 128.0 / 255.0;
}

#endif

// subtexel field-3d, in GLSL 3.30. The value and the gradient, per cell, of a fitted quadratic
// field at p. Node i is at coordinate i, and `size` counts the nodes. Beyond them, the nearest
// point inside serves. `subtexel bake IN OUT.json` writes the textures and the other arguments.
// Call:    float st_field_3d_quadratic_fitted8_gradient(sampler3D linear_coefficients, ivec3 size,
//          vec3 p, out vec3 gradient)
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_FIELD_3D_QUADRATIC_FITTED8_GRADIENT_INCLUDED
#define ST_FIELD_3D_QUADRATIC_FITTED8_GRADIENT_INCLUDED

float st_field_3d_quadratic_fitted8_gradient(sampler3D linear_coefficients, ivec3 size, vec3 p,
        out vec3 gradient) {
    vec3 clamped = clamp(p, vec3(0.0), vec3(size - 1));
    vec3 cell = floor(clamped + 0.5);
    ivec3 texels = size + 2;  // the coefficients have a border
    ivec3 texel = ivec3(cell) + 1;  // of the cell's own node
    vec4 slopes[3];
    vec3 t = clamped - cell;
    vec3 gain[2];
    vec3 coord[2];

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0 = 0.5 * t - 0.25;
    gain[0] = 0.5 - t;
    gain[1] = 0.5 + t;
    coord[0] = (vec3(texel) + 0.5 + offset0) / vec3(texels);
    coord[1] = (vec3(texel) + 0.5 + (0.5 * t + 0.25)) / vec3(texels);

    // The slope along an axis is twice the difference between its two linear fetches.
    vec4 sum = vec4(0.0);
    slopes[0] = vec4(0.0);
    slopes[1] = vec4(0.0);
    slopes[2] = vec4(0.0);
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            for (int k = 0; k < 2; k++) {
                vec4 value = textureLod(linear_coefficients, vec3(coord[i].x, coord[j].y, coord[k].z), 0.0);
                vec3 gain_slope = vec3(4 * ivec3(i, j, k) - 2);
                vec3 slope = vec3(gain_slope.x * (gain[j].y * gain[k].z),
                        gain[i].x * (gain_slope.y * gain[k].z), gain[i].x * (gain[j].y * gain_slope.z));
                sum += gain[i].x * (gain[j].y * gain[k].z) * value;
                for (int b = 0; b < 3; b++) slopes[b] += slope[b] * value;
            }
        }
    }
    gradient = vec3(slopes[0].r, slopes[1].r, slopes[2].r);
    return sum.r - 128.0 / 255.0;
}

#endif

// subtexel trace-distance, in GLSL 3.30. Sphere traces a ray, in node coordinates, through the
// quadratic B-spline of a fitted field. It returns t for the first hit at origin + t * direction,
// -1 for a miss, or -2 if it ran out of steps, and the gradient there, per cell. `subtexel bake IN
// OUT.json` writes the textures and the other arguments.
// Call:    float st_trace_distance_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size,
//          float guide_slope, float guide_margin, vec3 origin, vec3 direction, out vec3 gradient)
// Sampler: linear and clamped.
// Fetches: 1 for each step, and 8 linear for each that is near the surface
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946
#ifndef ST_TRACE_DISTANCE_QUADRATIC_FITTED8_INCLUDED
#define ST_TRACE_DISTANCE_QUADRATIC_FITTED8_INCLUDED

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
vec2 st_tdqf8_ray_box(vec3 origin, vec3 inverse_direction, vec3 high) {
    vec3 a = -origin * inverse_direction;
    vec3 b = (high - origin) * inverse_direction;
    vec3 enter = min(a, b);
    vec3 leave = max(a, b);
    return vec2(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}

// The field's value at p, and its gradient per cell.
float st_tdqf8_spline_at(sampler3D coefficients, vec3 p, out vec3 gradient) {
    vec3 cell = floor(p + 0.5);
    vec3 t = p - cell;
    vec3 w[3];
    vec3 d[3];
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    d[0] = t - 0.5;
    d[1] = -2.0 * t;
    d[2] = t + 0.5;
    vec4 sum = vec4(0.0);  // the value, and then its derivative along each axis
    for (int k = 0; k < 3; k++) {
        vec3 plane = vec3(0.0);
        for (int j = 0; j < 3; j++) {
            vec2 row = vec2(0.0);
            for (int i = 0; i < 3; i++) {
                row += vec2(w[i].x, d[i].x) * texelFetch(coefficients, ivec3(cell) + ivec3(i, j, k), 0).r;
            }
            plane += vec3(w[j].y * row, d[j].y * row.x);
        }
        sum += vec4(w[k].z * plane, d[k].z * plane.x);
    }
    gradient = sum.yzw;
    return sum.x - 128.0 / 255.0;
}

// The field's value at p, and its gradient per cell, from the same eight linear fetches.
float st_tdqf8_spline_merged_at(sampler3D linear_coefficients, ivec3 size, vec3 p, out vec3 gradient) {
    vec3 cell = floor(p + 0.5);
    vec3 t = p - cell;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0 = 0.5 * t - 0.25;
    vec3 gain1 = 0.5 + t;
    vec3 low = (vec3(ivec3(cell) + 1) + 0.5 + offset0) / vec3(size + 2);
    vec3 high = (vec3(ivec3(cell) + 1) + 0.5 + (0.5 * t + 0.25)) / vec3(size + 2);
    vec4 left;  // the fetches at low.x and at high.x
    vec4 right;  // the fetches at low.x and at high.x
    for (int n = 0; n < 4; n++) {
        vec2 vw = vec2(n % 2 == 0 ? low.y : high.y, n < 2 ? low.z : high.z);
        left[n] = textureLod(linear_coefficients, vec3(low.x, vw), 0.0).r;
        right[n] = textureLod(linear_coefficients, vec3(high.x, vw), 0.0).r;
    }
    // The slope along an axis is twice the difference between its two fetches.
    vec4 x = mix(left, right, gain1.x);
    vec4 dx = right - left;
    vec2 y = mix(x.xz, x.yw, gain1.y);
    vec2 y_dx = mix(dx.xz, dx.yw, gain1.y);
    vec2 dy = x.yw - x.xz;
    gradient = 2.0 * vec3(mix(y_dx.x, y_dx.y, gain1.z), mix(dy.x, dy.y, gain1.z), y.y - y.x);
    return mix(y.x, y.y, gain1.z) - 128.0 / 255.0;
}

// Newton's step to the root, or a shorter one if the slope along the ray puts that too far away.
float st_tdqf8_newton_step(float value, float ray_slope, float stride) {
    float longest = abs(value) + stride;
    return ray_slope * longest > abs(value) ? value / ray_slope : value > 0.0 ? longest : -longest;
}

float st_trace_distance_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size, float guide_slope,
        float guide_margin, vec3 origin, vec3 direction, out vec3 gradient) {
    const float STRIDE = 0.3;  // the most that a step near the surface adds to the distance that was read
    const float OVERSTEP = 0.3;  // the most that a step adds to the distance that was read
    const float NEAR = 0.1;  // in cells: closer than this to the guide, Newton's method takes over
    const float FAR = 0.15;  // farther than this from the guide, a receding ray goes back to it
    const float SLIVER = 0.06;  // the most of a ray that may go unchecked where it passes closest
    const float NONE = 1e30;  // marks a t that is not known yet
    const float APPROACH = 0.6;  // replaces STRIDE while the ray nears the surface, for the step is checked
    const float TOLERANCE = 0.02;  // a hit's last step, squared, is under this times the slope

    float t_scale = length(direction);
    vec3 unit_dir = direction / t_scale;
    int steps_left = 4096;
    vec2 span = st_tdqf8_ray_box(origin, 1.0 / (unit_dir + 1e-12), vec3(size - 1));
    vec3 entry = origin + span.x * unit_dir;  // t counts from here, to keep its rounding error small
    float end = span.y - span.x;

    float t = 0.0;
    gradient = vec3(0.0);
    float side = 1.0;  // -1 if the eye is inside the solid
    bool found = false;
    if (end > 0.0) {
        do {
            // Far from the surface, march on a trilinear guide whose solid contains the true one.
            // The ray in texture coordinates, and the conversion from a texel's value to a distance in cells.
            vec3 uvw_start = (entry + 1.5) / vec3(size + 2);
            vec3 uvw_dir = unit_dir / vec3(size + 2);
            float bias = guide_margin + 128.0 / 255.0;
            float to_cells = 1.0 / guide_slope;
            float value = (textureLod(linear_coefficients, uvw_start + t * uvw_dir, 0.0).r - bias) * to_cells;
            float t_before = t;  // the last t that was short of the surface
            float ray_slope = 1.0;  // -d(value)/dt over the last step: positive as the ray nears the surface
            steps_left--;
            while (value > NEAR && t < end && steps_left > 0) {
                // Overstep, but never far past the root that the slope predicts, or a thin sheet is missed.
                steps_left--;
                t_before = t;
                t = min(t + min(value + OVERSTEP, value / max(ray_slope, 1e-6) + 0.008), end);
                float next = (textureLod(linear_coefficients, uvw_start + t * uvw_dir, 0.0).r - bias)
                        * to_cells;
                ray_slope = (value - next) / (t - t_before);
                value = next;
            }

            // Near the surface, Newton's method reads the field itself. It is a separate loop because GPUs
            // run rays in lockstep, so a costly branch in the loop above would slow every step.
            bool searching = value <= NEAR && steps_left > 0;
            float t_clear = t + value + SLIVER;  // the ray is known to be clear up to here
            float t_after = NONE;  // the first t that was past the surface
            if (searching && t > 0.0) {
                t = clamp(t + st_tdqf8_newton_step(value + guide_margin * to_cells, ray_slope, APPROACH),
                        t_before, end);
            }
            if (searching) {
                do {
                    steps_left--;
                    float next = st_tdqf8_spline_merged_at(linear_coefficients, size, entry + t * unit_dir,
                            gradient);
                    if (t == 0.0 && next < 0.0) side = -1.0;
                    next *= side * to_cells;
                    ray_slope = -dot(side * to_cells * gradient, unit_dir);
                    value = next;

                    // If the ray has just passed its closest approach, it may have stepped over a thin sheet.
                    bool skipped = value > 0.0 && ray_slope < 0.0 && t - value > t_clear
                            && t_clear > t_before;
                    if (value <= 0.0) t_after = t;
                    if (value > 0.0 && !skipped) t_before = t;

                    float dt = st_tdqf8_newton_step(value, ray_slope, ray_slope > 0.0 ? APPROACH : STRIDE);
                    bool converged = dt * dt < TOLERANCE * ray_slope;
                    bool clipped = side < 0.0 && span.x > 0.0;  // the ray entered the box inside the solid
                    bool receding = side > 0.0 && t_after == NONE && !skipped && ray_slope < 0.0
                            && value > FAR + guide_margin * to_cells;
                    found = clipped || (converged && t + dt <= end) || t_after - t_before < 0.01;
                    searching = !found && !receding && t_before < end && steps_left > 0;

                    // Bisect if the step would leave the bracket. Rounded blends can make Newton's method
                    // cycle.
                    float next_t = skipped ? t_clear : t + (receding ? value : dt);
                    if (!converged && (next_t <= t_before || next_t >= t_after)) {
                        next_t = 0.5 * (t_before + t_after);
                    }
                    t_clear = ray_slope > 0.0 ? t + value + SLIVER : NONE;
                    if (!clipped) t = clamp(next_t, t_before, end);
                } while (searching);
            }
        } while (!found && t < end && steps_left > 0);
    }
    float hit = found ? span.x + t : t < end ? -2.0 : -1.0;
    if (hit < 0.0) gradient = vec3(0.0);
    if (hit < 0.0) return hit;

    // One exact evaluation gives the gradient, and a last Newton step unless that is long.
    vec3 p = origin + hit * unit_dir;
    float value = st_tdqf8_spline_at(linear_coefficients, p, gradient);
    float ray_slope = -dot(gradient, unit_dir);
    if (abs(value) < 0.1 * abs(ray_slope)) hit = max(hit + value / ray_slope, 0.0);
    return hit / t_scale;
}

#endif

// subtexel trace-heightfield, in GLSL 3.30. Traces a ray, in (column, height, row), over a Hermite
// heightfield. It returns t for the first hit at origin + t * direction, -1 for a miss, or -2 if
// it ran out of steps, and the gradient there, per cell. `subtexel bake IN OUT.json` writes the
// textures and the other arguments.
// Call:    float st_trace_heightfield(sampler2D nodes, sampler2D bounds, ivec2 size, int levels,
//          vec2 height_range, vec3 origin, vec3 direction, out vec2 gradient)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1 for each step, and 4 for each cell that is tested
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946
#ifndef ST_TRACE_HEIGHTFIELD_INCLUDED
#define ST_TRACE_HEIGHTFIELD_INCLUDED

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
vec2 st_th_ray_box(vec3 origin, vec3 inverse_direction, vec3 low, vec3 high) {
    vec3 a = (low - origin) * inverse_direction;
    vec3 b = (high - origin) * inverse_direction;
    vec3 enter = min(a, b);
    vec3 leave = max(a, b);
    return vec2(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}

// The Hermite polynomials on [0, 1] (Ban and Valasek, section 3.2).
// w[k] holds the weights of the k-th derivative: .x at node 0, .y at node 1.
void st_th_hermite_weights(float t, out vec2 w[2]) {
    float s = 1.0 - t;
    float blend = t * t * (3.0 - 2.0 * t);
    w[0] = vec2(1.0 - blend, blend);
    w[1] = t * s * vec2(s, -t);
}

// The derivatives of the Hermite polynomials with respect to t.
void st_th_hermite_slopes(float t, out vec2 d[2]) {
    float s = 1.0 - t;
    d[0] = 6.0 * t * s * vec2(-1.0, 1.0);
    d[1] = vec2(s * (1.0 - 3.0 * t), t * (1.0 - 3.0 * s));
}

struct st_th_Hermite {
    float base;  // subtracted from every value, to avoid cancellation in the gradient
    vec4 first[4];
};

// Fetches the nodes at the corners.
st_th_Hermite st_th_hermite_load(sampler2D nodes, ivec2 cell) {
    st_th_Hermite piece;
    piece.first[0] = texelFetch(nodes, cell, 0);
    piece.first[1] = texelFetch(nodes, cell + ivec2(1, 0), 0);
    piece.first[2] = texelFetch(nodes, cell + ivec2(0, 1), 0);
    piece.first[3] = texelFetch(nodes, cell + 1, 0);
    piece.base = piece.first[0].x;
    piece.first[0].x -= piece.base;
    piece.first[1].x -= piece.base;
    piece.first[2].x -= piece.base;
    piece.first[3].x -= piece.base;
    return piece;
}

// The tensor product of one set of polynomials for each axis, summed along x first.
float st_th_hermite_sum(st_th_Hermite piece, vec2 x[2], vec2 y[2]) {
    float sum = 0.0;
    for (int j = 0; j < 2; j++) {
        vec4 a = piece.first[2 * j];
        vec4 b = piece.first[2 * j + 1];
        vec2 row = x[0].x * a.xz + x[0].y * b.xz;  // f, fy
        row += x[1].x * a.yw + x[1].y * b.yw;
        sum += y[1][j] * row.y;
        sum += y[0][j] * row.x;
    }
    return sum;
}

// The value at t, which runs from 0 to 1 across the cell.
float st_th_hermite_value(st_th_Hermite piece, vec2 t) {
    vec2 x[2];
    vec2 y[2];
    st_th_hermite_weights(t.x, x);
    st_th_hermite_weights(t.y, y);
    return piece.base + st_th_hermite_sum(piece, x, y);
}

// The exact gradient at t, per cell.
vec2 st_th_hermite_gradient(st_th_Hermite piece, vec2 t) {
    vec2 x[2];
    vec2 y[2];
    vec2 dx[2];
    vec2 dy[2];
    st_th_hermite_weights(t.x, x);
    st_th_hermite_weights(t.y, y);
    st_th_hermite_slopes(t.x, dx);
    st_th_hermite_slopes(t.y, dy);
    return vec2(st_th_hermite_sum(piece, dx, y), st_th_hermite_sum(piece, x, dy));
}

// The gap: the signed height of p above the patch. p.xz is relative to the cell.
float st_th_height_gap(st_th_Hermite piece, vec3 p) {
    return p.y - st_th_hermite_value(piece, p.xz);
}

// Brackets the gap's first sign change along start + s * delta, for s from 0 to 1.
// The bracket is (s before, s after, gap before, gap after).
bool st_th_height_bracket(st_th_Hermite piece, vec3 start, vec3 delta, out vec4 bracket) {
    float ds = 1.0 / 4.0;
    float gap[5];
    for (int i = 0; i <= 4; i++) gap[i] = st_th_height_gap(piece, start + float(i) * ds * delta);
    float side = gap[0] < 0.0 ? -1.0 : 1.0;

    bracket = vec4(2.0, 2.0, 0.0, 0.0);
    for (int j = 4; j > 0; j--) {
        if (side * gap[j] <= 0.0) bracket = vec4(float(j - 1) * ds, float(j) * ds, gap[j - 1], gap[j]);
    }
    // A grazing ray can dip in and out between samples. Fit a parabola to each three in a row,
    // and test the lowest minimum that comes before the bracket.
    float deepest = 1e37;
    vec3 dip = vec3(0.0, 0.0, gap[0]);  // (s before the minimum, s at it, gap before it)
    for (int k = 1; k < 4; k++) {
        float slope = 0.5 * side * (gap[k + 1] - gap[k - 1]);
        float curvature = side * (gap[k + 1] - 2.0 * gap[k] + gap[k - 1]);
        float shift = -slope / max(curvature, 1e-30);
        float depth = side * gap[k] + 0.5 * slope * shift;
        float s = (float(k) + shift) * ds;
        if (abs(shift) < 1.0 && depth < deepest && s < bracket.x) {
            deepest = depth;
            dip = vec3(float(k - 1) * ds, s, gap[k - 1]);
        }
    }
    float lowest = st_th_height_gap(piece, start + dip.y * delta);
    if (side * lowest <= 0.0) bracket = vec4(dip, lowest);
    return bracket.x < 2.0;
}

// Regula falsi, with the Anderson-Bjorck scaling that keeps the far end from sticking.
float st_th_height_refine(st_th_Hermite piece, vec3 start, vec3 delta, vec4 bracket) {
    for (int i = 0; i < 4; i++) {
        float s = mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
        float gap = st_th_height_gap(piece, start + s * delta);
        if ((gap < 0.0) == (bracket.w < 0.0)) {
            float damping = 1.0 - abs(gap) / (abs(bracket.w) + 1e-37);
            bracket = vec4(bracket.x, s, bracket.z * (damping > 0.1 ? damping : 0.5), gap);
        } else {
            bracket = vec4(bracket.y, s, bracket.w, gap);
        }
    }
    return mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
}

float st_trace_heightfield(sampler2D nodes, sampler2D bounds, ivec2 size, int levels, vec2 height_range,
        vec3 origin, vec3 direction, out vec2 gradient) {
    float t_scale = max(length(direction.xz), abs(direction.y) / max(height_range.y - height_range.x, 0.01));
    int steps_left = 4096;
    vec3 origin2 = origin;
    vec3 direction2 = direction / t_scale;

    // Returns t at the ray's first hit on a heightfield, from above or below, and the gradient there.
    // The ray is in (column, height, row), with direction.xz no longer than about 1.
    //
    // `bounds` is a min-max mipmap of the patches' heights, overshoot included. Level n starts at
    // column w - (w >> n) + 2 n, where w = 2 size.x; `levels` is the top level's number.
    // A cheap inner loop descends it to a cell that the ray may hit, and only then is a patch fetched:
    // GPUs run rays in lockstep, so a costly branch inside that loop would slow them all.
    direction2 = direction2 + 1e-12;
    vec3 inverse_direction = 1.0 / direction2;
    vec3 low = vec3(0.0, height_range.x, 0.0);
    vec3 high = vec3(float(size.x - 1), height_range.y, float(size.y - 1));
    // Measuring t from the box entry keeps rounding error at the grid's scale, however far the eye is.
    float t_entry = max(0.99999 * st_th_ray_box(origin2, inverse_direction, low, high).x - 0.01, 0.0);
    origin2 += t_entry * direction2;
    // Again, for a level terrain's has no depth.
    vec2 span = st_th_ray_box(origin2, inverse_direction, low, high);
    origin2 += vec3(0.0);
    float t = span.x;
    float end = min(span.y, 1e37 - t_entry);

    float epsilon = float(max(size.x, size.y) + 256) * 5e-7;  // exceeds that rounding error, in cells
    vec2 forward = step(0.0, direction2.xz);
    vec2 nudged = origin2.xz + (2.0 * forward - 1.0) * epsilon;
    vec2 last_cell = vec2(size - 2);
    int level = max(levels - 3, 0);

    bool found = false;
    st_th_Hermite piece;
    vec3 start = vec3(0.0);
    vec3 delta = vec3(0.0);
    vec4 bracket = vec4(0.0);
    vec2 t_range = vec2(0.0);
    if (t <= end) {
        do {
            ivec2 cell = ivec2(0);
            bool at_leaf = false;
            while (!at_leaf && t <= end && steps_left > 0) {
                steps_left--;
                cell = ivec2(clamp(floor(nudged + t * direction2.xz), vec2(0.0), last_cell));
                ivec2 node = cell >> level;
                int column = 2 * size.x - ((2 * size.x) >> level) + 2 * level;
                vec2 slab = texelFetch(bounds, ivec2(column + node.x, node.y), 0).xy;
                slab = ((direction2.y < 0.0 ? slab.yx : slab) - origin2.y) * inverse_direction.y;
                ivec2 exit_wall = node + ivec2(forward);
                vec2 t_walls = (vec2(exit_wall << level) - origin2.xz) * inverse_direction.xz;
                float t_exit = min(t_walls.x, t_walls.y);
                t_range = vec2(max(t, slab.x), min(min(t_exit, end), slab.y));
                bool overlaps = t_range.x <= t_range.y + epsilon;
                at_leaf = overlaps && level == 0;
                if (overlaps && level > 0) {
                    t = min(t_range.x, max(t_range.y, t));
                    level--;
                } else {
                    t = t_exit > t ? t_exit : end + 1.0;  // no further wall: the ray has left the grid
                    // An even wall is also the parent node's, so go up a level to skip more at once.
                    int wall = t_walls.x < t_walls.y ? exit_wall.x : exit_wall.y;
                    level = min(level + 1 - (wall & 1), levels);
                }
            }
            if (at_leaf) {
                // Neighbouring ray segments overlap a little, so no root falls between them.
                t_range = vec2(max(t_range.x - 2.0 * epsilon, 0.0), t_range.y + 2.0 * epsilon);
                piece = st_th_hermite_load(nodes, cell);
                start = origin2 - vec3(float(cell.x), 0.0, float(cell.y));
                start += t_range.x * direction2;
                delta = (t_range.y - t_range.x) * direction2;
                found = st_th_height_bracket(piece, start, delta, bracket);
            }
        } while (!found && t <= end && steps_left > 0);
    }
    float hit = t <= end ? -2.0 : -1.0;
    gradient = vec2(0.0);
    if (found) {
        float s = st_th_height_refine(piece, start, delta, bracket);
        hit = t_entry + mix(t_range.x, t_range.y, s);
        gradient = st_th_hermite_gradient(piece, start.xz + s * delta.xz);
    }
    if (hit < 0.0) return hit;
    return hit / t_scale;
}

#endif
