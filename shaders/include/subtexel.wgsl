// subtexel's common filters, in WGSL.
// Include this file and call any of them. Above each are its arguments and sampler state.
//
//   st_bicubic                                smooth magnification in 4 fetches: light maps, fog, heights
//   st_biquadratic                            the same, a little sharper
//   st_catmull_rom                            sharp magnification in 9 fetches
//   st_catmull_rom_five                       nearly that in 5, as for TAA history
//   st_catmull_rom_antiring                   sharp, with no halo beside edges
//   st_lanczos                                the sharpest, in 36 fetches
//   st_area                                   pixel art: crisp at any scale, in 1 fetch
//   st_area_region                            the same for one sprite of an atlas
//   st_bicubic_region                         bicubic within one rectangle of an atlas
//   st_bicubic_array                          bicubic on a texture array
//   st_bicubic_3d                             tricubic on a volume, in 8 fetches
//   st_bicubic_gradient                       with its derivatives, for normals
//   st_bicubic_lod                            at a given mip level, for blurs
//   st_bicubic_auto                           on a mipmapped surface
//   st_coverage                               a glyph or cutout from a distance texture, with a crisp edge
//   st_coverage_biquadratic                   the same from one that was fitted for biquadratic
//   st_coverage_msdf                          text from a font's atlas, or from any MSDF
//   st_depth_downsample                       the depths for a low-resolution effect
//   st_depth_upsample                         that effect at full resolution, from linear depths
//   st_depth_upsample_standard                the same from a depth buffer
//   st_depth_upsample_reversed                the same from a reversed-Z depth buffer
//   st_depth_sharpen                          a pass before those: undoes blur, or calms noise
//   st_depth_sharpen_standard                 the same from a depth buffer
//   st_depth_sharpen_reversed                 the same from a reversed-Z depth buffer
//   st_field_3d_quadratic_fitted8             a baked 8-bit distance field at a point
//   st_field_3d_quadratic_fitted8_gradient    the same with its gradient
//   st_trace_distance_quadratic_fitted8       a ray through that field
//   st_trace_heightfield                      a ray over a baked terrain
//   st_depth_downsample_depth_texture         for a texture_depth_2d
//   st_depth_upsample_standard_depth_texture  for a texture_depth_2d
//   st_depth_upsample_reversed_depth_texture  for a texture_depth_2d
//   st_depth_sharpen_standard_depth_texture   for a texture_depth_2d
//   st_depth_sharpen_reversed_depth_texture   for a texture_depth_2d
//
// `subtexel shader --all DIR` wrote this file, and `subtexel shader` prints other variants.
// Licence: MIT. Copyright (c) 2026 The subtexel contributors.

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels. It
// smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0, so it
// aliases when minified (see --mip).
// Call:    fn st_bicubic(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv:
//          vec2f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bicubic(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    let gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    let offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    let tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2f(size);
    let tap1 = (base + 0.5 + offset1) / vec2f(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0), gain1.x);
    return mix(row0, row1, gain1.y);
}

// subtexel biquadratic, in WGSL. Kernel: quadratic B-spline. `size` is the texture's size in
// texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0,
// so it aliases when minified (see --mip).
// Call:    fn st_biquadratic(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
//          uv: vec2f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

fn st_biquadratic(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let t = p - base;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    let offset0 = 0.5 * t - 0.25;
    let gain1 = 0.5 + t;
    let tap0 = (base + 0.5 + offset0) / vec2f(size);
    let tap1 = (base + 0.5 + (0.5 * t + 0.25)) / vec2f(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0), gain1.x);
    return mix(row0, row1, gain1.y);
}

// subtexel catmull-rom, in WGSL. Kernel: Keys cubic, a = -0.5. `size` is the texture's size in
// texels. It reads level 0, so it aliases when minified (see --mip).
// Call:    fn st_catmull_rom(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
//          uv: vec2f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 9 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981

fn st_catmull_rom(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    let s = 1.0 - t;
    let w2 = 1.0 + s * s * (1.5 * s - 2.5);
    let gain0 = -0.5 * t * s * s;
    let gain1 = 1.0 + t * t * (1.5 * t - 2.5) + w2;
    let gain2 = -0.5 * s * t * t;
    let tap0 = (base - 0.5) / vec2f(size);
    let tap1 = (base + 0.5 + w2 / gain1) / vec2f(size);
    let tap2 = (base + 2.5) / vec2f(size);
    var sum = gain0.x * gain0.y * textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0);
    sum += gain0.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0);
    sum += gain0.x * gain2.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap2.y), 0.0);
    sum += gain1.x * gain0.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0);
    sum += gain1.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0);
    sum += gain1.x * gain2.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap2.y), 0.0);
    sum += gain2.x * gain0.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap2.x, tap0.y), 0.0);
    sum += gain2.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap2.x, tap1.y), 0.0);
    sum += gain2.x * gain2.y * textureSampleLevel(linear_tex, linear_tex_state, tap2, 0.0);
    return sum;
}

// subtexel catmull-rom, in WGSL. Kernel: Keys cubic, a = -0.5. `size` is the texture's size in
// texels. It is within 2.1% of the data's range of the whole kernel's result. It reads level 0, so
// it aliases when minified (see --mip).
// Call:    fn st_catmull_rom_five(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size:
//          vec2i, uv: vec2f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 5 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981

fn st_catmull_rom_five(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
        uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    let s = 1.0 - t;
    let w2 = 1.0 + s * s * (1.5 * s - 2.5);
    let gain0 = -0.5 * t * s * s;
    let gain1 = 1.0 + t * t * (1.5 * t - 2.5) + w2;
    let gain2 = -0.5 * s * t * t;
    let coord0 = (base - 0.5) / vec2f(size);
    let coord1 = (base + 0.5 + w2 / gain1) / vec2f(size);
    let coord2 = (base + 2.5) / vec2f(size);
    var sum = gain0.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(coord0.x, coord1.y),
            0.0);
    sum += gain1.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, coord1, 0.0);
    sum += gain2.x * gain1.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(coord2.x, coord1.y),
            0.0);
    sum += gain1.x * gain0.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(coord1.x, coord0.y),
            0.0);
    sum += gain1.x * gain2.y * textureSampleLevel(linear_tex, linear_tex_state, vec2f(coord1.x, coord2.y),
            0.0);
    // The four corner fetches are left out, so renormalise the other five.
    let outer = 1.0 - gain1;
    return sum / (1.0 - outer.x * outer.y);
}

// subtexel catmull-rom, in WGSL. Kernel: Keys cubic, a = -0.5. `size` is the texture's size in
// texels. It does not overshoot beside edges. The edge rule is clamp. It reads level 0, so it
// aliases when minified (see --mip).
// Call:    fn st_catmull_rom_antiring(tex: texture_2d<f32>, size: vec2i, uv: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981

// Filters along one axis, and clamps the result to the range of the middle taps.
fn st_cra_limited_run(taps: array<vec4f, 4>, w: array<vec2f, 4>, axis: i32) -> vec4f {
    var sum = w[0][axis] * taps[0];
    sum += w[1][axis] * taps[1];
    sum += w[2][axis] * taps[2];
    sum += w[3][axis] * taps[3];
    var low = min(taps[1], taps[2]);
    var high = max(taps[1], taps[2]);
    // Unlike an edge, a smooth peak stands above the taps on both sides. It may overshoot by 0.16 of
    // the smaller drop, a little more than a parabola does. A trough may undershoot likewise.
    high = max(high, high + 0.16 * (high - max(taps[0], taps[3])));
    let lower_limit = min(1e18 * low, vec4f(0.0));  // taps that are not negative never give a negative result
    low = max(min(low, low + 0.16 * (low - min(taps[0], taps[3]))), lower_limit);
    return max(min(sum, high), low);
}

fn st_catmull_rom_antiring(tex: texture_2d<f32>, size: vec2i, uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 4>;
    var w: array<vec2f, 4>;

    // The kernel's taps at cell + t, along all axes at once.
    let s = 1.0 - t;
    w[0] = -0.5 * t * s * s;
    w[1] = 1.0 + t * t * (1.5 * t - 2.5);
    w[2] = 1.0 + s * s * (1.5 * s - 2.5);
    w[3] = -0.5 * s * t * t;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);
    texel[3] = clamp(cell + 2, vec2i(0), size - 1);
    var taps: array<vec4f, 4>;
    var rows: array<vec4f, 4>;
    for (var j = 0; j < 4; j++) {
        for (var i = 0; i < 4; i++) { taps[i] = textureLoad(tex, vec2i(texel[i].x, texel[j].y), 0); }
        rows[j] = st_cra_limited_run(taps, w, 0);
    }
    return st_cra_limited_run(rows, w, 1);
}

// subtexel lanczos, in WGSL. Kernel: windowed sinc, 3 lobes. `size` is the texture's size in
// texels. The edge rule is clamp. It reads level 0, so it aliases when minified (see --mip).
// Call:    fn st_lanczos(tex: texture_2d<f32>, size: vec2i, uv: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 36 unfiltered
// Paper:   Duchon, "Lanczos Filtering in One and Two Dimensions", 1979

// sinc(x) and its derivative. The built-in sin() may be off by 1e-4, so this takes the Taylor
// series at r, the offset from the nearest integer n: sinc(x) = (-1)^n sinc(r) r / x.
fn st_lz_kernel_sinc(x: vec2f, slope: ptr<function, vec2f>) -> vec2f {
    let n = floor(x + 0.5);
    let r = x - n;
    let q = 9.8696044 * r * r;  // (pi r)^2
    var series = vec2f(1.0);
    var derivative = vec2f(0.0);  // d series / d q
    for (var k = 6; k > 0; k--) {
        let factor = 1.0 / f32(4 * k * k + 2 * k);
        derivative = -factor * (series + q * derivative);
        series = 1.0 - factor * q * series;
    }
    // Where n is 0, r / x is 1, though both may be 0.
    let at_zero = 1.0 - min(abs(n), vec2f(1.0));
    let sign_over_x = (1.0 - 4.0 * fract(0.5 * n)) / (x + at_zero);
    *slope = sign_over_x * ((r + at_zero) * derivative * 19.7392088 * r + series * n / (x + at_zero));
    return sign_over_x * (r + at_zero) * series;
}

fn st_lanczos(tex: texture_2d<f32>, size: vec2i, uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 6>;
    var w: array<vec2f, 6>;

    // The kernel's taps at cell + t, along all axes at once.
    for (var i = 0; i < 6; i++) {
        let x = t - f32(i - 2);
        var unused: vec2f;
        w[i] = step(abs(x), vec2f(3.0)) * st_lz_kernel_sinc(x, &unused) * st_lz_kernel_sinc(x / 3.0, &unused);
    }
    var total = vec2f(0.0);
    for (var n = 0; n < 6; n++) { total += w[n]; }
    for (var i = 0; i < 6; i++) {
        texel[i] = clamp(cell + (i - 2), vec2i(0), size - 1);
        w[i] /= total;
    }
    var sum = vec4f(0.0);
    for (var i = 0; i < 6; i++) {
        for (var j = 0; j < 6; j++) {
            sum += w[i].x * w[j].y * textureLoad(tex, vec2i(texel[i].x, texel[j].y), 0);
        }
    }
    return sum;
}

// subtexel area, in WGSL. The pixel-art filter: each texel is a square, and the result is the mean
// over this pixel. `size` is the texture's size in texels. It takes derivatives of uv, so call it
// where texture() could be called. It reads level 0, so it aliases when minified (see --mip).
// Call:    fn st_area(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv:
//          vec2f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   none; it is classical

fn st_area(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f) -> vec4f {
    let dx = dpdx(uv);
    let dy = dpdy(uv);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    let width = sqrt(dx * dx + dy * dy) * vec2f(size);  // the pixel's size, in texels
    let p = uv * vec2f(size);
    let edge = floor(p + 0.5);
    let shifted_uv = (edge + clamp((p - edge) / clamp(width, vec2f(1e-6), vec2f(1.0)), vec2f(-0.5),
            vec2f(0.5))) / vec2f(size);
    return textureSampleLevel(linear_tex, linear_tex_state, shifted_uv, 0.0);
}

// subtexel area, in WGSL. The pixel-art filter: each texel is a square, and the result is the mean
// over this pixel. `size` is the texture's size in texels. It takes derivatives of uv, so call it
// where texture() could be called. `region` is a rectangle in texels, as (x, y, width, height),
// and nothing outside it is read. `size` and `uv` are those of the whole atlas. It reads level 0,
// so it aliases when minified.
// Call:    fn st_area_region(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
//          uv: vec2f, region: vec4i) -> vec4f
// Sampler: linear filtering.
// Fetches: 1 linear
// Paper:   none; it is classical

fn st_area_region(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        region: vec4i) -> vec4f {
    let dx = dpdx(uv);
    let dy = dpdy(uv);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    let width = sqrt(dx * dx + dy * dy) * vec2f(size);  // the pixel's size, in texels
    let p = uv * vec2f(size);
    let edge = floor(p + 0.5);
    let shifted_uv = (edge + clamp((p - edge) / clamp(width, vec2f(1e-6), vec2f(1.0)), vec2f(-0.5),
            vec2f(0.5))) / vec2f(size);

    // Clamps a linear fetch to the centres of the region's outermost texels.
    let margin = 2e-7 * vec2f(min(region.zw - 1, vec2i(1)));  // for rounding; one texel has no room for it
    let last = (vec2f(region.xy + region.zw) - 0.5) / vec2f(size) - margin;
    return textureSampleLevel(linear_tex, linear_tex_state,
            min(max(shifted_uv, (vec2f(region.xy) + 0.5) / vec2f(size) + margin), last), 0.0);
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels.
// `region` is a rectangle in texels, as (x, y, width, height), and nothing outside it is read.
// `size` and `uv` are those of the whole atlas. It smooths, unless the texture is one that
// `subtexel prefilter` wrote. It reads level 0, so it aliases when minified.
// Call:    fn st_bicubic_region(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size:
//          vec2i, uv: vec2f, region: vec4i) -> vec4f
// Sampler: linear filtering.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

// Clamps a linear fetch to the centres of the region's outermost texels.
fn st_bcr_within_region(size: vec2i, uv: vec2f, region: vec4i) -> vec2f {
    let margin = 2e-7 * vec2f(min(region.zw - 1, vec2i(1)));  // for rounding; one texel has no room for it
    let last = (vec2f(region.xy + region.zw) - 0.5) / vec2f(size) - margin;
    return min(max(uv, (vec2f(region.xy) + 0.5) / vec2f(size) + margin), last);
}

fn st_bicubic_region(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        region: vec4i) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    let gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    let offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    let tap0 = st_bcr_within_region(size, (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2f(size), region);
    let tap1 = st_bcr_within_region(size, (base + 0.5 + offset1) / vec2f(size), region);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0), gain1.x);
    return mix(row0, row1, gain1.y);
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels.
// `layer` counts from 0. It smooths, unless the texture is one that `subtexel prefilter` wrote. It
// reads level 0, so it aliases when minified (see --mip).
// Call:    fn st_bicubic_array(linear_tex: texture_2d_array<f32>, linear_tex_state: sampler, size:
//          vec2i, uv: vec2f, layer: i32) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bicubic_array(linear_tex: texture_2d_array<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        layer: i32) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    let gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    let offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    let tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2f(size);
    let tap1 = (base + 0.5 + offset1) / vec2f(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, layer, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), layer, 0.0), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), layer, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, layer, 0.0), gain1.x);
    return mix(row0, row1, gain1.y);
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels. It
// smooths, unless the texture is one that `subtexel prefilter` wrote. It reads level 0, so it
// aliases when minified.
// Call:    fn st_bicubic_3d(linear_tex: texture_3d<f32>, linear_tex_state: sampler, size: vec3i,
//          uv: vec3f) -> vec4f
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 8 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bicubic_3d(linear_tex: texture_3d<f32>, linear_tex_state: sampler, size: vec3i, uv: vec3f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec3f(size) - 0.5;
    let base = floor(p);
    let t = p - base;
    var gain: array<vec3f, 2>;
    var tap: array<vec3f, 2>;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    gain[1] = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    gain[0] = 1.0 - gain[1];
    let offset1 = t * t * t * (1.0 / 6.0) / gain[1] + 1.0;
    tap[0] = (base + 0.5 + (w1 / gain[0] - 1.0)) / vec3f(size);
    tap[1] = (base + 0.5 + offset1) / vec3f(size);
    var sum = vec4f(0.0);
    for (var i = 0; i < 2; i++) {
        for (var j = 0; j < 2; j++) {
            for (var k = 0; k < 2; k++) {
                let uv2 = vec3f(tap[i].x, tap[j].y, tap[k].z);
                sum += gain[i].x * (gain[j].y * gain[k].z)
                        * textureSampleLevel(linear_tex, linear_tex_state, uv2, 0.0);
            }
        }
    }
    return sum;
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels.
// gradient[a] is the derivative along axis a, per texel. It smooths, unless the texture is one
// that `subtexel prefilter` wrote. The edge rule is clamp. It reads level 0, so it aliases when
// minified.
// Call:    fn st_bicubic_gradient(tex: texture_2d<f32>, size: vec2i, uv: vec2f, gradient:
//          ptr<function, array<vec4f, 2>>) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bicubic_gradient(tex: texture_2d<f32>, size: vec2i, uv: vec2f, gradient: ptr<function, array<vec4f,
        2>>) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 4>;
    var w: array<vec2f, 4>;
    var d: array<vec2f, 4>;

    // The kernel's taps at cell + t, along all axes at once.
    let s = 1.0 - t;
    w[0] = s * s * s * (1.0 / 6.0);
    w[1] = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    w[2] = 2.0 / 3.0 - s * s * (1.0 - 0.5 * s);
    w[3] = t * t * t * (1.0 / 6.0);
    let u = 1.0 - t;
    d[0] = -0.5 * u * u;
    d[1] = t * (1.5 * t - 2.0);
    d[2] = u * (2.0 - 1.5 * u);
    d[3] = 0.5 * t * t;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);
    texel[3] = clamp(cell + 2, vec2i(0), size - 1);
    var sum = vec4f(0.0);
    (*gradient)[0] = vec4f(0.0);
    (*gradient)[1] = vec4f(0.0);
    for (var i = 0; i < 4; i++) {
        for (var j = 0; j < 4; j++) {
            let value = textureLoad(tex, vec2i(texel[i].x, texel[j].y), 0);
            let slope = vec2f(d[i].x * w[j].y, w[i].x * d[j].y);
            sum += w[i].x * w[j].y * value;
            for (var b = 0; b < 2; b++) { (*gradient)[b] += slope[b] * value; }
        }
    }
    return sum;
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels. It
// smooths, unless the texture is one that `subtexel prefilter` wrote. It filters the two mip
// levels round `lod`, and blends them. It needs every mip level, and `size` is that of level 0.
// Call:    fn st_bicubic_lod(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
//          uv: vec2f, lod: f32) -> vec4f
// Sampler: linear filtering with mipmaps; its wrap mode is the edge rule.
// Fetches: 4 linear for each of one or two levels
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bcl_level_at(linear_tex: texture_2d<f32>, linear_tex_state: sampler, level: i32, size: vec2i,
        uv: vec2f) -> vec4f {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p);
    let t = p - base;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    let gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    let offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
    let tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2f(size);
    let tap1 = (base + 0.5 + offset1) / vec2f(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, f32(level)),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), f32(level)), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), f32(level)),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, f32(level)), gain1.x);
    return mix(row0, row1, gain1.y);
}

fn st_bicubic_lod(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        lod: f32) -> vec4f {
    let clamped_lod = clamp(lod, 0.0, f32(i32(log2(f32(max(size.x, size.y)) + 0.5))));
    let level = i32(clamped_lod);
    var value = st_bcl_level_at(linear_tex, linear_tex_state, level, max(size >> vec2u(u32(level)), vec2i(1)),
            uv);
    if (clamped_lod > f32(level)) {
        value = mix(value, st_bcl_level_at(linear_tex, linear_tex_state, level + 1,
                max(size >> vec2u(u32(level + 1)), vec2i(1)), uv), fract(clamped_lod));
    }
    return value;
}

// subtexel bicubic, in WGSL. Kernel: cubic B-spline. `size` is the texture's size in texels. It
// smooths, unless the texture is one that `subtexel prefilter` wrote. Where the texture is
// minified, the sampler's own filter takes over. It takes derivatives of uv, so call it where
// texture() could be called.
// Call:    fn st_bicubic_auto(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i,
//          uv: vec2f) -> vec4f
// Sampler: trilinear, best with anisotropy; its wrap mode is the edge rule.
// Fetches: 4 linear when magnified, 1 when minified, and both in between
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005

fn st_bicubic_auto(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f) -> vec4f {
    let dx = dpdx(uv);
    let dy = dpdy(uv);
    // The hardware takes over as a pixel grows from one texel to one and a half.
    let weight = smoothstep(1.0, 1.5, max(length(dx * vec2f(size)), length(dy * vec2f(size))));
    var value = vec4f(0.0);
    if (weight > 0.0) { value = weight * textureSampleGrad(linear_tex, linear_tex_state, uv, dx, dy); }
    if (weight < 1.0) {
        // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
        let p = uv * vec2f(size) - 0.5;
        let base = floor(p);
        let t = p - base;

        // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
        let w1 = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
        let gain1 = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
        let offset1 = t * t * t * (1.0 / 6.0) / gain1 + 1.0;
        let tap0 = (base + 0.5 + (w1 / (1.0 - gain1) - 1.0)) / vec2f(size);
        let tap1 = (base + 0.5 + offset1) / vec2f(size);
        // The two gains on each axis sum to 1, so three lerps combine the four fetches.
        let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0),
                textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0), gain1.x);
        let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0),
                textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0), gain1.x);
        value += (1.0 - weight) * mix(row0, row1, gain1.y);
    }
    return value;
}

// subtexel coverage, in WGSL. Draws a distance texture that was made for bilinear: 1 inside the
// shape and 0 outside, with an edge one pixel wide. `size` is the texture's size in texels, and
// `reach` is what it was made with: by default 2 for a font, and 4 for a mask. `offset` grows the
// shape by that many texels, for an outline or a bold weight; keep it under `reach`. It takes
// derivatives of uv, so call it where texture() could be called.
// Call:    fn st_coverage(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv:
//          vec2f, reach: f32, offset: f32) -> f32
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses

fn st_coverage(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f, reach: f32,
        offset: f32) -> f32 {
    let dx = dpdx(uv) * vec2f(size);
    let dy = dpdy(uv) * vec2f(size);
    // Signed distance, in texels.
    let inside = (2.0 * textureSampleLevel(linear_tex, linear_tex_state, uv, 0.0).r - 1.0) * reach + offset;
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    let pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    var width = max(length(vec2f(dpdx(inside), dpdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

// subtexel coverage, in WGSL. Draws a distance texture that was made for biquadratic: 1 inside the
// shape and 0 outside, with an edge one pixel wide. `size` is the texture's size in texels, and
// `reach` is what it was made with: by default 2 for a font, and 4 for a mask. `offset` grows the
// shape by that many texels, for an outline or a bold weight; keep it under `reach`. It takes
// derivatives of uv, so call it where texture() could be called.
// Call:    fn st_coverage_biquadratic(linear_tex: texture_2d<f32>, linear_tex_state: sampler,
//          size: vec2i, uv: vec2f, reach: f32, offset: f32) -> f32
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses

fn st_coverage_biquadratic(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        reach: f32, offset: f32) -> f32 {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let t = p - base;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    let offset0 = 0.5 * t - 0.25;
    let gain1 = 0.5 + t;
    let tap0 = (base + 0.5 + offset0) / vec2f(size);
    let tap1 = (base + 0.5 + (0.5 * t + 0.25)) / vec2f(size);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    let row0 = mix(textureSampleLevel(linear_tex, linear_tex_state, tap0, 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap1.x, tap0.y), 0.0), gain1.x);
    let row1 = mix(textureSampleLevel(linear_tex, linear_tex_state, vec2f(tap0.x, tap1.y), 0.0),
            textureSampleLevel(linear_tex, linear_tex_state, tap1, 0.0), gain1.x);
    let dx = dpdx(uv) * vec2f(size);
    let dy = dpdy(uv) * vec2f(size);
    let inside = (2.0 * mix(row0, row1, gain1.y).r - 1.0) * reach + offset;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    let pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    var width = max(length(vec2f(dpdx(inside), dpdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

// subtexel coverage, in WGSL. Draws an MSDF that was made for bilinear: 1 inside the shape and 0
// outside, with an edge one pixel wide. `size` is the texture's size in texels, and `reach` is
// what it was made with: by default 2 for a font, and 4 for a mask. `offset` grows the shape by
// that many texels, for an outline or a bold weight; keep it under `reach`. It takes derivatives
// of uv, so call it where texture() could be called.
// Call:    fn st_coverage_msdf(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size:
//          vec2i, uv: vec2f, reach: f32, offset: f32) -> f32
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Chlumsky, Shape decomposition for multi-channel distance fields, 2015

fn st_coverage_msdf(linear_tex: texture_2d<f32>, linear_tex_state: sampler, size: vec2i, uv: vec2f,
        reach: f32, offset: f32) -> f32 {
    let texel = textureSampleLevel(linear_tex, linear_tex_state, uv, 0.0);
    let value = max(min(texel.r, texel.g), min(max(texel.r, texel.g), texel.b));
    let dx = dpdx(uv) * vec2f(size);
    let dy = dpdy(uv) * vec2f(size);
    let inside = (2.0 * value - 1.0) * reach + offset;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    let pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    var width = max(length(vec2f(dpdx(inside), dpdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}

// subtexel depth-downsample, in WGSL. The low-resolution depth for depth-upsample: the depth at
// the centre of all that lie under `pixel`, in a target of `low_size`. `size` is that of `depth`.
// Call:    fn st_depth_downsample(depth: texture_2d<f32>, size: vec2i, low_size: vec2i, pixel:
//          vec2i) -> f32
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1
// Paper:   none; it is classical

fn st_depth_downsample(depth: texture_2d<f32>, size: vec2i, low_size: vec2i, pixel: vec2i) -> f32 {
    // The result is one of the real depths, since a mean would be that of no surface.
    let picked = vec2i(vec2u((2 * pixel + 1) * size) / vec2u(2 * low_size));
    return textureLoad(depth, picked, 0).r;
}

// subtexel depth-upsample, in WGSL. Depth-aware biquadratic upsampling. `size` is that of `low`
// and `low_depth`. `depth` is this pixel's. Depths are linear; for a depth buffer, see --depth.
// 0.1 is a good tolerance.
// Call:    fn st_depth_upsample(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, uv:
//          vec2f, depth: f32, tolerance: f32) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

fn st_depth_upsample(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, uv: vec2f, depth: f32,
        tolerance: f32) -> vec4f {
    const DISCARDED: f32 = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 3>;
    var w: array<vec2f, 3>;

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    let pixel_z = clamp(depth, 1e-18, 1e18);
    var weights: array<f32, 9>;
    var mismatches: array<f32, 9>;
    var best = 1e37;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            let tap_depth = textureLoad(low_depth, vec2i(texel[i].x, texel[j].y), 0).r;
            let tap_z = clamp(tap_depth, 1e-18, 1e18);
            mismatches[n] = select(abs(tap_z - pixel_z) / min(tap_z, pixel_z), DISCARDED, tap_depth < 0.0);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    var sum = vec4f(0.0);
    var total = 0.0;
    let falloff = 1.0 / tolerance;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            let excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            let weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * textureLoad(low, vec2i(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

// subtexel depth-upsample, in WGSL. Depth-aware biquadratic upsampling. `size` is that of `low`
// and `low_depth`. `depth` is this pixel's. Depths are a standard depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a good
// tolerance.
// Call:    fn st_depth_upsample_standard(low: texture_2d<f32>, low_depth: texture_2d<f32>, size:
//          vec2i, uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dus_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

fn st_depth_upsample_standard(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, uv: vec2f,
        depth: f32, tolerance: f32, planes: vec2f) -> vec4f {
    const DISCARDED: f32 = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    let bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 3>;
    var w: array<vec2f, 3>;

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    let pixel_z = st_dus_comparable(depth, bias);
    var weights: array<f32, 9>;
    var mismatches: array<f32, 9>;
    var best = 1e37;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            let tap_depth = textureLoad(low_depth, vec2i(texel[i].x, texel[j].y), 0).r;
            let tap_z = st_dus_comparable(tap_depth, bias);
            mismatches[n] = select(abs(tap_z - pixel_z) / min(tap_z, pixel_z), DISCARDED, tap_depth < 0.0);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    var sum = vec4f(0.0);
    var total = 0.0;
    let falloff = 1.0 / tolerance;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            let excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            let weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * textureLoad(low, vec2i(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

// subtexel depth-upsample, in WGSL. Depth-aware biquadratic upsampling. `size` is that of `low`
// and `low_depth`. `depth` is this pixel's. Depths are a reversed depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a good
// tolerance.
// Call:    fn st_depth_upsample_reversed(low: texture_2d<f32>, low_depth: texture_2d<f32>, size:
//          vec2i, uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_durv_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(stored + bias, 1e-18, 1e18);
}

fn st_depth_upsample_reversed(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, uv: vec2f,
        depth: f32, tolerance: f32, planes: vec2f) -> vec4f {
    const DISCARDED: f32 = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    let bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 3>;
    var w: array<vec2f, 3>;

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    let pixel_z = st_durv_comparable(depth, bias);
    var weights: array<f32, 9>;
    var mismatches: array<f32, 9>;
    var best = 1e37;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            let tap_depth = textureLoad(low_depth, vec2i(texel[i].x, texel[j].y), 0).r;
            let tap_z = st_durv_comparable(tap_depth, bias);
            mismatches[n] = select(abs(tap_z - pixel_z) / min(tap_z, pixel_z), DISCARDED, tap_depth < 0.0);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    var sum = vec4f(0.0);
    var total = 0.0;
    let falloff = 1.0 / tolerance;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            let excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            let weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * textureLoad(low, vec2i(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

// subtexel depth-sharpen, in WGSL. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are linear; for a depth buffer, see --depth.
// Call:    fn st_depth_sharpen(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i,
//          pixel: vec2i, sharpen: f32, tolerance: f32) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask

// Half of the B-spline's variance: that much of a second difference undoes its blur.
override ST_DS_UNBLUR: f32 = 1.0 / 8.0;

fn st_ds_matching(low: texture_2d<f32>, low_depth: texture_2d<f32>, texel: vec2i, pixel_z: f32, falloff: f32,
        original: vec4f, value: ptr<function, vec4f>) -> f32 {
    *value = textureLoad(low, texel, 0);
    let stored = textureLoad(low_depth, texel, 0).r;
    let tap_z = clamp(stored, 1e-18, 1e18);
    let weight = select(max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0), 0.0,
            stored < 0.0);
    *value = select(original, *value, weight > 0.0);
    return weight;
}

fn st_depth_sharpen(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, pixel: vec2i, sharpen: f32,
        tolerance: f32) -> vec4f {
    let original = textureLoad(low, pixel, 0);
    let stored = textureLoad(low_depth, pixel, 0).r;
    let pixel_z = clamp(stored, 1e-18, 1e18);
    let falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    var laplacian = vec4f(0.0);
    var lowest = original;
    var highest = original;
    var valley = vec4f(0.0);
    var crest = vec4f(0.0);
    for (var axis = 0; axis < 2; axis++) {
        var rises: array<vec4f, 2>;
        var all_match = 1.0;
        for (var side = 0; side < 2; side++) {
            let direction = vec2i(1 - axis, axis) * (2 * side - 1);
            var inner: vec4f;
            var outer: vec4f;
            let weight = st_ds_matching(low, low_depth, clamp(pixel + direction, vec2i(0), size - 1), pixel_z,
                    falloff, original, &inner);
            let outer_weight = st_ds_matching(low, low_depth,
                    clamp(pixel + 2 * direction, vec2i(0), size - 1), pixel_z, falloff, original, &outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), vec4f(0.0));
        crest -= all_match * min(max(rises[0], rises[1]), vec4f(0.0));
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    var result = original - sharpen * select(0.2, ST_DS_UNBLUR, sharpen > 0.0) * laplacian;
    lowest -= min(ST_DS_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DS_UNBLUR * crest);
    return select(result, original, stored < 0.0);
}

// subtexel depth-sharpen, in WGSL. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a standard depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    fn st_depth_sharpen_standard(low: texture_2d<f32>, low_depth: texture_2d<f32>, size:
//          vec2i, pixel: vec2i, sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dss_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
override ST_DSS_UNBLUR: f32 = 1.0 / 8.0;

fn st_dss_matching(low: texture_2d<f32>, low_depth: texture_2d<f32>, texel: vec2i, pixel_z: f32, falloff: f32,
        bias: f32, original: vec4f, value: ptr<function, vec4f>) -> f32 {
    *value = textureLoad(low, texel, 0);
    let stored = textureLoad(low_depth, texel, 0).r;
    let tap_z = st_dss_comparable(stored, bias);
    let weight = select(max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0), 0.0,
            stored < 0.0);
    *value = select(original, *value, weight > 0.0);
    return weight;
}

fn st_depth_sharpen_standard(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, pixel: vec2i,
        sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f {
    let bias = planes.x / (planes.y - planes.x);
    let original = textureLoad(low, pixel, 0);
    let stored = textureLoad(low_depth, pixel, 0).r;
    let pixel_z = st_dss_comparable(stored, bias);
    let falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    var laplacian = vec4f(0.0);
    var lowest = original;
    var highest = original;
    var valley = vec4f(0.0);
    var crest = vec4f(0.0);
    for (var axis = 0; axis < 2; axis++) {
        var rises: array<vec4f, 2>;
        var all_match = 1.0;
        for (var side = 0; side < 2; side++) {
            let direction = vec2i(1 - axis, axis) * (2 * side - 1);
            var inner: vec4f;
            var outer: vec4f;
            let weight = st_dss_matching(low, low_depth, clamp(pixel + direction, vec2i(0), size - 1),
                    pixel_z, falloff, bias, original, &inner);
            let outer_weight = st_dss_matching(low, low_depth,
                    clamp(pixel + 2 * direction, vec2i(0), size - 1), pixel_z, falloff, bias, original,
                    &outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), vec4f(0.0));
        crest -= all_match * min(max(rises[0], rises[1]), vec4f(0.0));
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    var result = original - sharpen * select(0.2, ST_DSS_UNBLUR, sharpen > 0.0) * laplacian;
    lowest -= min(ST_DSS_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSS_UNBLUR * crest);
    return select(result, original, stored < 0.0);
}

// subtexel depth-sharpen, in WGSL. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a reversed depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    fn st_depth_sharpen_reversed(low: texture_2d<f32>, low_depth: texture_2d<f32>, size:
//          vec2i, pixel: vec2i, sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dsrv_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
override ST_DSRV_UNBLUR: f32 = 1.0 / 8.0;

fn st_dsrv_matching(low: texture_2d<f32>, low_depth: texture_2d<f32>, texel: vec2i, pixel_z: f32,
        falloff: f32, bias: f32, original: vec4f, value: ptr<function, vec4f>) -> f32 {
    *value = textureLoad(low, texel, 0);
    let stored = textureLoad(low_depth, texel, 0).r;
    let tap_z = st_dsrv_comparable(stored, bias);
    let weight = select(max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0), 0.0,
            stored < 0.0);
    *value = select(original, *value, weight > 0.0);
    return weight;
}

fn st_depth_sharpen_reversed(low: texture_2d<f32>, low_depth: texture_2d<f32>, size: vec2i, pixel: vec2i,
        sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f {
    let bias = planes.x / (planes.y - planes.x);
    let original = textureLoad(low, pixel, 0);
    let stored = textureLoad(low_depth, pixel, 0).r;
    let pixel_z = st_dsrv_comparable(stored, bias);
    let falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    var laplacian = vec4f(0.0);
    var lowest = original;
    var highest = original;
    var valley = vec4f(0.0);
    var crest = vec4f(0.0);
    for (var axis = 0; axis < 2; axis++) {
        var rises: array<vec4f, 2>;
        var all_match = 1.0;
        for (var side = 0; side < 2; side++) {
            let direction = vec2i(1 - axis, axis) * (2 * side - 1);
            var inner: vec4f;
            var outer: vec4f;
            let weight = st_dsrv_matching(low, low_depth, clamp(pixel + direction, vec2i(0), size - 1),
                    pixel_z, falloff, bias, original, &inner);
            let outer_weight = st_dsrv_matching(low, low_depth,
                    clamp(pixel + 2 * direction, vec2i(0), size - 1), pixel_z, falloff, bias, original,
                    &outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), vec4f(0.0));
        crest -= all_match * min(max(rises[0], rises[1]), vec4f(0.0));
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    var result = original - sharpen * select(0.2, ST_DSRV_UNBLUR, sharpen > 0.0) * laplacian;
    lowest -= min(ST_DSRV_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSRV_UNBLUR * crest);
    return select(result, original, stored < 0.0);
}

// subtexel field-3d, in WGSL. The value of a fitted quadratic field at p. Node i is at coordinate
// i, and `size` counts the nodes. Beyond them, the nearest point inside serves. `subtexel bake IN
// OUT.json` writes the textures and the other arguments.
// Call:    fn st_field_3d_quadratic_fitted8(linear_coefficients: texture_3d<f32>,
//          linear_coefficients_state: sampler, size: vec3i, p: vec3f) -> f32
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

fn st_field_3d_quadratic_fitted8(linear_coefficients: texture_3d<f32>, linear_coefficients_state: sampler,
        size: vec3i, p: vec3f) -> f32 {
    let clamped = clamp(p, vec3f(0.0), vec3f(size - 1));

    // The field's value at p, from linear fetches that each blend several coefficients.
    let cell = floor(clamped + 0.5);
    let texels = size + 2;  // the coefficients have a border
    let texel = vec3i(cell) + 1;  // the texel of the cell's own node
    let t = clamped - cell;
    var gain: array<vec3f, 2>;
    var tap: array<vec3f, 2>;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    let offset0 = 0.5 * t - 0.25;
    gain[0] = 0.5 - t;
    gain[1] = 0.5 + t;
    tap[0] = (vec3f(texel) + 0.5 + offset0) / vec3f(texels);
    tap[1] = (vec3f(texel) + 0.5 + (0.5 * t + 0.25)) / vec3f(texels);
    var sum = vec4f(0.0);
    for (var i = 0; i < 2; i++) {
        for (var j = 0; j < 2; j++) {
            for (var k = 0; k < 2; k++) {
                let uv = vec3f(tap[i].x, tap[j].y, tap[k].z);
                sum += gain[i].x * (gain[j].y * gain[k].z)
                        * textureSampleLevel(linear_coefficients, linear_coefficients_state, uv, 0.0);
            }
        }
    }
    return sum.r - 128.0 / 255.0;
}

// subtexel field-3d, in WGSL. The value and the gradient, per cell, of a fitted quadratic field at
// p. Node i is at coordinate i, and `size` counts the nodes. Beyond them, the nearest point inside
// serves. `subtexel bake IN OUT.json` writes the textures and the other arguments.
// Call:    fn st_field_3d_quadratic_fitted8_gradient(linear_coefficients: texture_3d<f32>,
//          linear_coefficients_state: sampler, size: vec3i, p: vec3f, gradient: ptr<function,
//          vec3f>) -> f32
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

fn st_field_3d_quadratic_fitted8_gradient(linear_coefficients: texture_3d<f32>,
        linear_coefficients_state: sampler, size: vec3i, p: vec3f, gradient: ptr<function, vec3f>) -> f32 {
    let clamped = clamp(p, vec3f(0.0), vec3f(size - 1));
    let cell = floor(clamped + 0.5);
    let texels = size + 2;  // the coefficients have a border
    let texel = vec3i(cell) + 1;  // of the cell's own node
    var slopes: array<vec4f, 3>;
    let t = clamped - cell;
    var gain: array<vec3f, 2>;
    var coord: array<vec3f, 2>;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    let offset0 = 0.5 * t - 0.25;
    gain[0] = 0.5 - t;
    gain[1] = 0.5 + t;
    coord[0] = (vec3f(texel) + 0.5 + offset0) / vec3f(texels);
    coord[1] = (vec3f(texel) + 0.5 + (0.5 * t + 0.25)) / vec3f(texels);

    // The slope along an axis is twice the difference between its two linear fetches.
    var sum = vec4f(0.0);
    slopes[0] = vec4f(0.0);
    slopes[1] = vec4f(0.0);
    slopes[2] = vec4f(0.0);
    for (var i = 0; i < 2; i++) {
        for (var j = 0; j < 2; j++) {
            for (var k = 0; k < 2; k++) {
                let value = textureSampleLevel(linear_coefficients, linear_coefficients_state,
                        vec3f(coord[i].x, coord[j].y, coord[k].z), 0.0);
                let gain_slope = vec3f(4 * vec3i(i, j, k) - 2);
                let slope = vec3f(gain_slope.x * (gain[j].y * gain[k].z),
                        gain[i].x * (gain_slope.y * gain[k].z), gain[i].x * (gain[j].y * gain_slope.z));
                sum += gain[i].x * (gain[j].y * gain[k].z) * value;
                for (var b = 0; b < 3; b++) { slopes[b] += slope[b] * value; }
            }
        }
    }
    *gradient = vec3f(slopes[0].r, slopes[1].r, slopes[2].r);
    return sum.r - 128.0 / 255.0;
}

// subtexel trace-distance, in WGSL. Sphere traces a ray, in node coordinates, through the
// quadratic B-spline of a fitted field. It returns t for the first hit at origin + t * direction,
// -1 for a miss, or -2 if it ran out of steps, and the gradient there, per cell. `subtexel bake IN
// OUT.json` writes the textures and the other arguments.
// Call:    fn st_trace_distance_quadratic_fitted8(linear_coefficients: texture_3d<f32>,
//          linear_coefficients_state: sampler, size: vec3i, guide_slope: f32, guide_margin: f32,
//          origin: vec3f, direction: vec3f, gradient: ptr<function, vec3f>) -> f32
// Sampler: linear and clamped.
// Fetches: 1 for each step, and 8 linear for each that is near the surface
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
fn st_tdqf8_ray_box(origin: vec3f, inverse_direction: vec3f, high: vec3f) -> vec2f {
    let a = -origin * inverse_direction;
    let b = (high - origin) * inverse_direction;
    let enter = min(a, b);
    let leave = max(a, b);
    return vec2f(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}

// The field's value at p, and its gradient per cell.
fn st_tdqf8_spline_at(coefficients: texture_3d<f32>, p: vec3f, gradient: ptr<function, vec3f>) -> f32 {
    let cell = floor(p + 0.5);
    let t = p - cell;
    var w: array<vec3f, 3>;
    var d: array<vec3f, 3>;
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    d[0] = t - 0.5;
    d[1] = -2.0 * t;
    d[2] = t + 0.5;
    var sum = vec4f(0.0);  // the value, and then its derivative along each axis
    for (var k = 0; k < 3; k++) {
        var plane = vec3f(0.0);
        for (var j = 0; j < 3; j++) {
            var row = vec2f(0.0);
            for (var i = 0; i < 3; i++) {
                row += vec2f(w[i].x, d[i].x) * textureLoad(coefficients, vec3i(cell) + vec3i(i, j, k), 0).r;
            }
            plane += vec3f(w[j].y * row, d[j].y * row.x);
        }
        sum += vec4f(w[k].z * plane, d[k].z * plane.x);
    }
    *gradient = sum.yzw;
    return sum.x - 128.0 / 255.0;
}

// The field's value at p, and its gradient per cell, from the same eight linear fetches.
fn st_tdqf8_spline_merged_at(linear_coefficients: texture_3d<f32>, linear_coefficients_state: sampler,
        size: vec3i, p: vec3f, gradient: ptr<function, vec3f>) -> f32 {
    let cell = floor(p + 0.5);
    let t = p - cell;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    let offset0 = 0.5 * t - 0.25;
    let gain1 = 0.5 + t;
    let low = (vec3f(vec3i(cell) + 1) + 0.5 + offset0) / vec3f(size + 2);
    let high = (vec3f(vec3i(cell) + 1) + 0.5 + (0.5 * t + 0.25)) / vec3f(size + 2);
    var left: vec4f;  // the fetches at low.x and at high.x
    var right: vec4f;  // the fetches at low.x and at high.x
    for (var n = 0; n < 4; n++) {
        let vw = vec2f(select(high.y, low.y, n % 2 == 0), select(high.z, low.z, n < 2));
        left[n] = textureSampleLevel(linear_coefficients, linear_coefficients_state, vec3f(low.x, vw), 0.0).r;
        right[n] = textureSampleLevel(linear_coefficients, linear_coefficients_state, vec3f(high.x, vw),
                0.0).r;
    }
    // The slope along an axis is twice the difference between its two fetches.
    let x = mix(left, right, gain1.x);
    let dx = right - left;
    let y = mix(x.xz, x.yw, gain1.y);
    let y_dx = mix(dx.xz, dx.yw, gain1.y);
    let dy = x.yw - x.xz;
    *gradient = 2.0 * vec3f(mix(y_dx.x, y_dx.y, gain1.z), mix(dy.x, dy.y, gain1.z), y.y - y.x);
    return mix(y.x, y.y, gain1.z) - 128.0 / 255.0;
}

// Newton's step to the root, or a shorter one if the slope along the ray puts that too far away.
fn st_tdqf8_newton_step(value: f32, ray_slope: f32, stride: f32) -> f32 {
    let longest = abs(value) + stride;
    return select(select(-longest, longest, value > 0.0), value / ray_slope,
            ray_slope * longest > abs(value));
}

fn st_trace_distance_quadratic_fitted8(linear_coefficients: texture_3d<f32>,
        linear_coefficients_state: sampler, size: vec3i, guide_slope: f32, guide_margin: f32, origin: vec3f,
        direction: vec3f, gradient: ptr<function, vec3f>) -> f32 {
    const STRIDE: f32 = 0.3;  // the most that a step near the surface adds to the distance that was read
    const OVERSTEP: f32 = 0.3;  // the most that a step adds to the distance that was read
    const NEAR: f32 = 0.1;  // in cells: closer than this to the guide, Newton's method takes over
    const FAR: f32 = 0.15;  // farther than this from the guide, a receding ray goes back to it
    const SLIVER: f32 = 0.06;  // the most of a ray that may go unchecked where it passes closest
    const NONE: f32 = 1e30;  // marks a t that is not known yet
    const APPROACH: f32 = 0.6;  // replaces STRIDE while the ray nears the surface, for the step is checked
    const TOLERANCE: f32 = 0.02;  // a hit's last step, squared, is under this times the slope

    let t_scale = length(direction);
    let unit_dir = direction / t_scale;
    var steps_left = 4096;
    let span = st_tdqf8_ray_box(origin, 1.0 / (unit_dir + 1e-12), vec3f(size - 1));
    let entry = origin + span.x * unit_dir;  // t counts from here, to keep its rounding error small
    let end = span.y - span.x;

    var t = 0.0;
    *gradient = vec3f(0.0);
    var side = 1.0;  // -1 if the eye is inside the solid
    var found = false;
    if (end > 0.0) {
        loop {
            // Far from the surface, march on a trilinear guide whose solid contains the true one.
            // The ray in texture coordinates, and the conversion from a texel's value to a distance in cells.
            let uvw_start = (entry + 1.5) / vec3f(size + 2);
            let uvw_dir = unit_dir / vec3f(size + 2);
            let bias = guide_margin + 128.0 / 255.0;
            let to_cells = 1.0 / guide_slope;
            var value = (textureSampleLevel(linear_coefficients, linear_coefficients_state,
                    uvw_start + t * uvw_dir, 0.0).r - bias) * to_cells;
            var t_before = t;  // the last t that was short of the surface
            var ray_slope = 1.0;  // -d(value)/dt over the last step: positive as the ray nears the surface
            steps_left--;
            while (value > NEAR && t < end && steps_left > 0) {
                // Overstep, but never far past the root that the slope predicts, or a thin sheet is missed.
                steps_left--;
                t_before = t;
                t = min(t + min(value + OVERSTEP, value / max(ray_slope, 1e-6) + 0.008), end);
                let next = (textureSampleLevel(linear_coefficients, linear_coefficients_state,
                        uvw_start + t * uvw_dir, 0.0).r - bias) * to_cells;
                ray_slope = (value - next) / (t - t_before);
                value = next;
            }

            // Near the surface, Newton's method reads the field itself. It is a separate loop because GPUs
            // run rays in lockstep, so a costly branch in the loop above would slow every step.
            var searching = value <= NEAR && steps_left > 0;
            var t_clear = t + value + SLIVER;  // the ray is known to be clear up to here
            var t_after = NONE;  // the first t that was past the surface
            if (searching && t > 0.0) {
                t = clamp(t + st_tdqf8_newton_step(value + guide_margin * to_cells, ray_slope, APPROACH),
                        t_before, end);
            }
            if (searching) {
                loop {
                    steps_left--;
                    var next = st_tdqf8_spline_merged_at(linear_coefficients, linear_coefficients_state, size,
                            entry + t * unit_dir, gradient);
                    if (t == 0.0 && next < 0.0) { side = -1.0; }
                    next *= side * to_cells;
                    ray_slope = -dot(side * to_cells * (*gradient), unit_dir);
                    value = next;

                    // If the ray has just passed its closest approach, it may have stepped over a thin sheet.
                    let skipped = value > 0.0 && ray_slope < 0.0 && t - value > t_clear && t_clear > t_before;
                    if (value <= 0.0) { t_after = t; }
                    if (value > 0.0 && !skipped) { t_before = t; }

                    let dt = st_tdqf8_newton_step(value, ray_slope,
                            select(STRIDE, APPROACH, ray_slope > 0.0));
                    let converged = dt * dt < TOLERANCE * ray_slope;
                    let clipped = side < 0.0 && span.x > 0.0;  // the ray entered the box inside the solid
                    let receding = side > 0.0 && t_after == NONE && !skipped && ray_slope < 0.0
                            && value > FAR + guide_margin * to_cells;
                    found = clipped || (converged && t + dt <= end) || t_after - t_before < 0.01;
                    searching = !found && !receding && t_before < end && steps_left > 0;

                    // Bisect if the step would leave the bracket. Rounded blends can make Newton's method
                    // cycle.
                    var next_t = select(t + select(dt, value, receding), t_clear, skipped);
                    if (!converged && (next_t <= t_before || next_t >= t_after)) {
                        next_t = 0.5 * (t_before + t_after);
                    }
                    t_clear = select(NONE, t + value + SLIVER, ray_slope > 0.0);
                    if (!clipped) { t = clamp(next_t, t_before, end); }
                    if !(searching) { break; }
                }
            }
            if !(!found && t < end && steps_left > 0) { break; }
        }
    }
    var hit = select(select(-1.0, -2.0, t < end), span.x + t, found);
    if (hit < 0.0) { *gradient = vec3f(0.0); }
    if (hit < 0.0) { return hit; }

    // One exact evaluation gives the gradient, and a last Newton step unless that is long.
    let p = origin + hit * unit_dir;
    let value = st_tdqf8_spline_at(linear_coefficients, p, gradient);
    let ray_slope = -dot(*gradient, unit_dir);
    if (abs(value) < 0.1 * abs(ray_slope)) { hit = max(hit + value / ray_slope, 0.0); }
    return hit / t_scale;
}

// subtexel trace-heightfield, in WGSL. Traces a ray, in (column, height, row), over a Hermite
// heightfield. It returns t for the first hit at origin + t * direction, -1 for a miss, or -2 if
// it ran out of steps, and the gradient there, per cell. `subtexel bake IN OUT.json` writes the
// textures and the other arguments.
// Call:    fn st_trace_heightfield(nodes: texture_2d<f32>, bounds: texture_2d<f32>, size: vec2i,
//          levels: i32, height_range: vec2f, origin: vec3f, direction: vec3f, gradient:
//          ptr<function, vec2f>) -> f32
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1 for each step, and 4 for each cell that is tested
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
fn st_th_ray_box(origin: vec3f, inverse_direction: vec3f, low: vec3f, high: vec3f) -> vec2f {
    let a = (low - origin) * inverse_direction;
    let b = (high - origin) * inverse_direction;
    let enter = min(a, b);
    let leave = max(a, b);
    return vec2f(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}

// The Hermite polynomials on [0, 1] (Ban and Valasek, section 3.2).
// w[k] holds the weights of the k-th derivative: .x at node 0, .y at node 1.
fn st_th_hermite_weights(t: f32, w: ptr<function, array<vec2f, 2>>) {
    let s = 1.0 - t;
    let blend = t * t * (3.0 - 2.0 * t);
    (*w)[0] = vec2f(1.0 - blend, blend);
    (*w)[1] = t * s * vec2f(s, -t);
}

// The derivatives of the Hermite polynomials with respect to t.
fn st_th_hermite_slopes(t: f32, d: ptr<function, array<vec2f, 2>>) {
    let s = 1.0 - t;
    (*d)[0] = 6.0 * t * s * vec2f(-1.0, 1.0);
    (*d)[1] = vec2f(s * (1.0 - 3.0 * t), t * (1.0 - 3.0 * s));
}

struct st_th_Hermite {
    base: f32,  // subtracted from every value, to avoid cancellation in the gradient
    first: array<vec4f, 4>,
}

// Fetches the nodes at the corners.
fn st_th_hermite_load(nodes: texture_2d<f32>, cell: vec2i) -> st_th_Hermite {
    var piece: st_th_Hermite;
    piece.first[0] = textureLoad(nodes, cell, 0);
    piece.first[1] = textureLoad(nodes, cell + vec2i(1, 0), 0);
    piece.first[2] = textureLoad(nodes, cell + vec2i(0, 1), 0);
    piece.first[3] = textureLoad(nodes, cell + 1, 0);
    piece.base = piece.first[0].x;
    piece.first[0].x -= piece.base;
    piece.first[1].x -= piece.base;
    piece.first[2].x -= piece.base;
    piece.first[3].x -= piece.base;
    return piece;
}

// The tensor product of one set of polynomials for each axis, summed along x first.
fn st_th_hermite_sum(piece: st_th_Hermite, x: array<vec2f, 2>, y: array<vec2f, 2>) -> f32 {
    var sum = 0.0;
    for (var j = 0; j < 2; j++) {
        let a = piece.first[2 * j];
        let b = piece.first[2 * j + 1];
        var row = x[0].x * a.xz + x[0].y * b.xz;  // f, fy
        row += x[1].x * a.yw + x[1].y * b.yw;
        sum += y[1][j] * row.y;
        sum += y[0][j] * row.x;
    }
    return sum;
}

// The value at t, which runs from 0 to 1 across the cell.
fn st_th_hermite_value(piece: st_th_Hermite, t: vec2f) -> f32 {
    var x: array<vec2f, 2>;
    var y: array<vec2f, 2>;
    st_th_hermite_weights(t.x, &x);
    st_th_hermite_weights(t.y, &y);
    return piece.base + st_th_hermite_sum(piece, x, y);
}

// The exact gradient at t, per cell.
fn st_th_hermite_gradient(piece: st_th_Hermite, t: vec2f) -> vec2f {
    var x: array<vec2f, 2>;
    var y: array<vec2f, 2>;
    var dx: array<vec2f, 2>;
    var dy: array<vec2f, 2>;
    st_th_hermite_weights(t.x, &x);
    st_th_hermite_weights(t.y, &y);
    st_th_hermite_slopes(t.x, &dx);
    st_th_hermite_slopes(t.y, &dy);
    return vec2f(st_th_hermite_sum(piece, dx, y), st_th_hermite_sum(piece, x, dy));
}

// The gap: the signed height of p above the patch. p.xz is relative to the cell.
fn st_th_height_gap(piece: st_th_Hermite, p: vec3f) -> f32 {
    return p.y - st_th_hermite_value(piece, p.xz);
}

// Brackets the gap's first sign change along start + s * delta, for s from 0 to 1.
// The bracket is (s before, s after, gap before, gap after).
fn st_th_height_bracket(piece: st_th_Hermite, start: vec3f, delta: vec3f,
        bracket: ptr<function, vec4f>) -> bool {
    let ds = 1.0 / 4.0;
    var gap: array<f32, 5>;
    for (var i = 0; i <= 4; i++) { gap[i] = st_th_height_gap(piece, start + f32(i) * ds * delta); }
    let side = select(1.0, -1.0, gap[0] < 0.0);

    *bracket = vec4f(2.0, 2.0, 0.0, 0.0);
    for (var j = 4; j > 0; j--) {
        if (side * gap[j] <= 0.0) { *bracket = vec4f(f32(j - 1) * ds, f32(j) * ds, gap[j - 1], gap[j]); }
    }
    // A grazing ray can dip in and out between samples. Fit a parabola to each three in a row,
    // and test the lowest minimum that comes before the bracket.
    var deepest = 1e37;
    var dip = vec3f(0.0, 0.0, gap[0]);  // (s before the minimum, s at it, gap before it)
    for (var k = 1; k < 4; k++) {
        let slope = 0.5 * side * (gap[k + 1] - gap[k - 1]);
        let curvature = side * (gap[k + 1] - 2.0 * gap[k] + gap[k - 1]);
        let shift = -slope / max(curvature, 1e-30);
        let depth = side * gap[k] + 0.5 * slope * shift;
        let s = (f32(k) + shift) * ds;
        if (abs(shift) < 1.0 && depth < deepest && s < (*bracket).x) {
            deepest = depth;
            dip = vec3f(f32(k - 1) * ds, s, gap[k - 1]);
        }
    }
    let lowest = st_th_height_gap(piece, start + dip.y * delta);
    if (side * lowest <= 0.0) { *bracket = vec4f(dip, lowest); }
    return (*bracket).x < 2.0;
}

// Regula falsi, with the Anderson-Bjorck scaling that keeps the far end from sticking.
fn st_th_height_refine(piece: st_th_Hermite, start: vec3f, delta: vec3f, given_bracket: vec4f) -> f32 {
    var bracket = given_bracket;
    for (var i = 0; i < 4; i++) {
        let s = mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
        let gap = st_th_height_gap(piece, start + s * delta);
        if ((gap < 0.0) == (bracket.w < 0.0)) {
            let damping = 1.0 - abs(gap) / (abs(bracket.w) + 1e-37);
            bracket = vec4f(bracket.x, s, bracket.z * select(0.5, damping, damping > 0.1), gap);
        } else {
            bracket = vec4f(bracket.y, s, bracket.w, gap);
        }
    }
    return mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
}

fn st_trace_heightfield(nodes: texture_2d<f32>, bounds: texture_2d<f32>, size: vec2i, levels: i32,
        height_range: vec2f, origin: vec3f, direction: vec3f, gradient: ptr<function, vec2f>) -> f32 {
    let t_scale = max(length(direction.xz), abs(direction.y) / max(height_range.y - height_range.x, 0.01));
    var steps_left = 4096;
    var origin2 = origin;
    var direction2 = direction / t_scale;

    // Returns t at the ray's first hit on a heightfield, from above or below, and the gradient there.
    // The ray is in (column, height, row), with direction.xz no longer than about 1.
    //
    // `bounds` is a min-max mipmap of the patches' heights, overshoot included. Level n starts at
    // column w - (w >> n) + 2 n, where w = 2 size.x; `levels` is the top level's number.
    // A cheap inner loop descends it to a cell that the ray may hit, and only then is a patch fetched:
    // GPUs run rays in lockstep, so a costly branch inside that loop would slow them all.
    direction2 = direction2 + 1e-12;
    let inverse_direction = 1.0 / direction2;
    let low = vec3f(0.0, height_range.x, 0.0);
    let high = vec3f(f32(size.x - 1), height_range.y, f32(size.y - 1));
    // Measuring t from the box entry keeps rounding error at the grid's scale, however far the eye is.
    let t_entry = max(0.99999 * st_th_ray_box(origin2, inverse_direction, low, high).x - 0.01, 0.0);
    origin2 += t_entry * direction2;
    // Again, for a level terrain's has no depth.
    let span = st_th_ray_box(origin2, inverse_direction, low, high);
    origin2 += vec3f(0.0);
    var t = span.x;
    let end = min(span.y, 1e37 - t_entry);

    let epsilon = f32(max(size.x, size.y) + 256) * 5e-7;  // exceeds that rounding error, in cells
    let forward = step(vec2f(0.0), direction2.xz);
    let nudged = origin2.xz + (2.0 * forward - 1.0) * epsilon;
    let last_cell = vec2f(size - 2);
    var level = max(levels - 3, 0);

    var found = false;
    var piece: st_th_Hermite;
    var start = vec3f(0.0);
    var delta = vec3f(0.0);
    var bracket = vec4f(0.0);
    var t_range = vec2f(0.0);
    if (t <= end) {
        loop {
            var cell = vec2i(0);
            var at_leaf = false;
            while (!at_leaf && t <= end && steps_left > 0) {
                steps_left--;
                cell = vec2i(clamp(floor(nudged + t * direction2.xz), vec2f(0.0), last_cell));
                let node = cell >> vec2u(u32(level));
                let column = 2 * size.x - ((2 * size.x) >> u32(level)) + 2 * level;
                var slab = textureLoad(bounds, vec2i(column + node.x, node.y), 0).xy;
                slab = (select(slab, slab.yx, direction2.y < 0.0) - origin2.y) * inverse_direction.y;
                let exit_wall = node + vec2i(forward);
                let t_walls = (vec2f(exit_wall << vec2u(u32(level))) - origin2.xz) * inverse_direction.xz;
                let t_exit = min(t_walls.x, t_walls.y);
                t_range = vec2f(max(t, slab.x), min(min(t_exit, end), slab.y));
                let overlaps = t_range.x <= t_range.y + epsilon;
                at_leaf = overlaps && level == 0;
                if (overlaps && level > 0) {
                    t = min(t_range.x, max(t_range.y, t));
                    level--;
                } else {
                    t = select(end + 1.0, t_exit, t_exit > t);  // no further wall: the ray has left the grid
                    // An even wall is also the parent node's, so go up a level to skip more at once.
                    let wall = select(exit_wall.y, exit_wall.x, t_walls.x < t_walls.y);
                    level = min(level + 1 - (wall & 1), levels);
                }
            }
            if (at_leaf) {
                // Neighbouring ray segments overlap a little, so no root falls between them.
                t_range = vec2f(max(t_range.x - 2.0 * epsilon, 0.0), t_range.y + 2.0 * epsilon);
                piece = st_th_hermite_load(nodes, cell);
                start = origin2 - vec3f(f32(cell.x), 0.0, f32(cell.y));
                start += t_range.x * direction2;
                delta = (t_range.y - t_range.x) * direction2;
                found = st_th_height_bracket(piece, start, delta, &bracket);
            }
            if !(!found && t <= end && steps_left > 0) { break; }
        }
    }
    var hit = select(-1.0, -2.0, t <= end);
    *gradient = vec2f(0.0);
    if (found) {
        let s = st_th_height_refine(piece, start, delta, bracket);
        hit = t_entry + mix(t_range.x, t_range.y, s);
        *gradient = st_th_hermite_gradient(piece, start.xz + s * delta.xz);
    }
    if (hit < 0.0) { return hit; }
    return hit / t_scale;
}

// subtexel depth-downsample, in WGSL. The low-resolution depth for depth-upsample: the depth at
// the centre of all that lie under `pixel`, in a target of `low_size`. `size` is that of `depth`.
// Call:    fn st_depth_downsample_depth_texture(depth: texture_depth_2d, size: vec2i, low_size:
//          vec2i, pixel: vec2i) -> f32
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1
// Paper:   none; it is classical

fn st_depth_downsample_depth_texture(depth: texture_depth_2d, size: vec2i, low_size: vec2i,
        pixel: vec2i) -> f32 {
    // The result is one of the real depths, since a mean would be that of no surface.
    let picked = vec2i(vec2u((2 * pixel + 1) * size) / vec2u(2 * low_size));
    return textureLoad(depth, picked, 0);
}

// subtexel depth-upsample, in WGSL. Depth-aware biquadratic upsampling. `size` is that of `low`
// and `low_depth`. `depth` is this pixel's. Depths are a standard depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a good
// tolerance.
// Call:    fn st_depth_upsample_standard_depth_texture(low: texture_2d<f32>, low_depth:
//          texture_depth_2d, size: vec2i, uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) ->
//          vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dusdt_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

fn st_depth_upsample_standard_depth_texture(low: texture_2d<f32>, low_depth: texture_depth_2d, size: vec2i,
        uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) -> vec4f {
    const DISCARDED: f32 = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    let bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 3>;
    var w: array<vec2f, 3>;

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    let pixel_z = st_dusdt_comparable(depth, bias);
    var weights: array<f32, 9>;
    var mismatches: array<f32, 9>;
    var best = 1e37;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            let tap_depth = textureLoad(low_depth, vec2i(texel[i].x, texel[j].y), 0);
            let tap_z = st_dusdt_comparable(tap_depth, bias);
            mismatches[n] = select(abs(tap_z - pixel_z) / min(tap_z, pixel_z), DISCARDED, tap_depth < 0.0);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    var sum = vec4f(0.0);
    var total = 0.0;
    let falloff = 1.0 / tolerance;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            let excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            let weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * textureLoad(low, vec2i(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

// subtexel depth-upsample, in WGSL. Depth-aware biquadratic upsampling. `size` is that of `low`
// and `low_depth`. `depth` is this pixel's. Depths are a reversed depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30. 0.1 is a good
// tolerance.
// Call:    fn st_depth_upsample_reversed_depth_texture(low: texture_2d<f32>, low_depth:
//          texture_depth_2d, size: vec2i, uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) ->
//          vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_durvdt_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(stored + bias, 1e-18, 1e18);
}

fn st_depth_upsample_reversed_depth_texture(low: texture_2d<f32>, low_depth: texture_depth_2d, size: vec2i,
        uv: vec2f, depth: f32, tolerance: f32, planes: vec2f) -> vec4f {
    const DISCARDED: f32 = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    let bias = planes.x / (planes.y - planes.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    let p = uv * vec2f(size) - 0.5;
    let base = floor(p + 0.5);
    let cell = vec2i(base);
    let t = p - base;
    var texel: array<vec2i, 3>;
    var w: array<vec2f, 3>;

    // The kernel's taps at cell + t, along all axes at once.
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
    texel[0] = clamp(cell - 1, vec2i(0), size - 1);
    texel[1] = clamp(cell, vec2i(0), size - 1);
    texel[2] = clamp(cell + 1, vec2i(0), size - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    let pixel_z = st_durvdt_comparable(depth, bias);
    var weights: array<f32, 9>;
    var mismatches: array<f32, 9>;
    var best = 1e37;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights[n] = w[i].x * w[j].y + 1e-12;
            let tap_depth = textureLoad(low_depth, vec2i(texel[i].x, texel[j].y), 0);
            let tap_z = st_durvdt_comparable(tap_depth, bias);
            mismatches[n] = select(abs(tap_z - pixel_z) / min(tap_z, pixel_z), DISCARDED, tap_depth < 0.0);
            best = min(best, mismatches[n]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    var sum = vec4f(0.0);
    var total = 0.0;
    let falloff = 1.0 / tolerance;
    for (var j = 0; j < 3; j++) {
        for (var i = 0; i < 3; i++) {
            let n = j * 3 + i;
            let excess = clamp((mismatches[n] - best) * falloff, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            let weight = (weights[n] - weights[n] * excess) / (1.0 + 16.0 * excess);
            sum += weight * textureLoad(low, vec2i(texel[i].x, texel[j].y), 0);
            total += weight;
        }
    }
    return sum / max(total, 1e-37);
}

// subtexel depth-sharpen, in WGSL. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a standard depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    fn st_depth_sharpen_standard_depth_texture(low: texture_2d<f32>, low_depth:
//          texture_depth_2d, size: vec2i, pixel: vec2i, sharpen: f32, tolerance: f32, planes:
//          vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dssdt_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
override ST_DSSDT_UNBLUR: f32 = 1.0 / 8.0;

fn st_dssdt_matching(low: texture_2d<f32>, low_depth: texture_depth_2d, texel: vec2i, pixel_z: f32,
        falloff: f32, bias: f32, original: vec4f, value: ptr<function, vec4f>) -> f32 {
    *value = textureLoad(low, texel, 0);
    let stored = textureLoad(low_depth, texel, 0);
    let tap_z = st_dssdt_comparable(stored, bias);
    let weight = select(max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0), 0.0,
            stored < 0.0);
    *value = select(original, *value, weight > 0.0);
    return weight;
}

fn st_depth_sharpen_standard_depth_texture(low: texture_2d<f32>, low_depth: texture_depth_2d, size: vec2i,
        pixel: vec2i, sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f {
    let bias = planes.x / (planes.y - planes.x);
    let original = textureLoad(low, pixel, 0);
    let stored = textureLoad(low_depth, pixel, 0);
    let pixel_z = st_dssdt_comparable(stored, bias);
    let falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    var laplacian = vec4f(0.0);
    var lowest = original;
    var highest = original;
    var valley = vec4f(0.0);
    var crest = vec4f(0.0);
    for (var axis = 0; axis < 2; axis++) {
        var rises: array<vec4f, 2>;
        var all_match = 1.0;
        for (var side = 0; side < 2; side++) {
            let direction = vec2i(1 - axis, axis) * (2 * side - 1);
            var inner: vec4f;
            var outer: vec4f;
            let weight = st_dssdt_matching(low, low_depth, clamp(pixel + direction, vec2i(0), size - 1),
                    pixel_z, falloff, bias, original, &inner);
            let outer_weight = st_dssdt_matching(low, low_depth,
                    clamp(pixel + 2 * direction, vec2i(0), size - 1), pixel_z, falloff, bias, original,
                    &outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), vec4f(0.0));
        crest -= all_match * min(max(rises[0], rises[1]), vec4f(0.0));
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    var result = original - sharpen * select(0.2, ST_DSSDT_UNBLUR, sharpen > 0.0) * laplacian;
    lowest -= min(ST_DSSDT_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSSDT_UNBLUR * crest);
    return select(result, original, stored < 0.0);
}

// subtexel depth-sharpen, in WGSL. A pass at the low resolution, before depth-upsample with
// biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1, which smooths noise, to
// 1, which undoes that filter's blur. Give both passes one tolerance. `size` is that of `low` and
// `low_depth`. Depths are a reversed depth buffer's, from 0 to 1, and `planes` is its near and far
// distance; for an infinite far plane, give 1e30.
// Call:    fn st_depth_sharpen_reversed_depth_texture(low: texture_2d<f32>, low_depth:
//          texture_depth_2d, size: vec2i, pixel: vec2i, sharpen: f32, tolerance: f32, planes:
//          vec2f) -> vec4f
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
fn st_dsrvdt_comparable(stored: f32, bias: f32) -> f32 {
    return clamp(stored + bias, 1e-18, 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
override ST_DSRVDT_UNBLUR: f32 = 1.0 / 8.0;

fn st_dsrvdt_matching(low: texture_2d<f32>, low_depth: texture_depth_2d, texel: vec2i, pixel_z: f32,
        falloff: f32, bias: f32, original: vec4f, value: ptr<function, vec4f>) -> f32 {
    *value = textureLoad(low, texel, 0);
    let stored = textureLoad(low_depth, texel, 0);
    let tap_z = st_dsrvdt_comparable(stored, bias);
    let weight = select(max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0), 0.0,
            stored < 0.0);
    *value = select(original, *value, weight > 0.0);
    return weight;
}

fn st_depth_sharpen_reversed_depth_texture(low: texture_2d<f32>, low_depth: texture_depth_2d, size: vec2i,
        pixel: vec2i, sharpen: f32, tolerance: f32, planes: vec2f) -> vec4f {
    let bias = planes.x / (planes.y - planes.x);
    let original = textureLoad(low, pixel, 0);
    let stored = textureLoad(low_depth, pixel, 0);
    let pixel_z = st_dsrvdt_comparable(stored, bias);
    let falloff = 1.0 / tolerance;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    var laplacian = vec4f(0.0);
    var lowest = original;
    var highest = original;
    var valley = vec4f(0.0);
    var crest = vec4f(0.0);
    for (var axis = 0; axis < 2; axis++) {
        var rises: array<vec4f, 2>;
        var all_match = 1.0;
        for (var side = 0; side < 2; side++) {
            let direction = vec2i(1 - axis, axis) * (2 * side - 1);
            var inner: vec4f;
            var outer: vec4f;
            let weight = st_dsrvdt_matching(low, low_depth, clamp(pixel + direction, vec2i(0), size - 1),
                    pixel_z, falloff, bias, original, &inner);
            let outer_weight = st_dsrvdt_matching(low, low_depth,
                    clamp(pixel + 2 * direction, vec2i(0), size - 1), pixel_z, falloff, bias, original,
                    &outer);
            all_match = min(all_match, min(weight, outer_weight));
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), vec4f(0.0));
        crest -= all_match * min(max(rises[0], rises[1]), vec4f(0.0));
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    var result = original - sharpen * select(0.2, ST_DSRVDT_UNBLUR, sharpen > 0.0) * laplacian;
    lowest -= min(ST_DSRVDT_UNBLUR * valley, abs(lowest));
    result = min(max(result, lowest), highest + ST_DSRVDT_UNBLUR * crest);
    return select(result, original, stored < 0.0);
}
