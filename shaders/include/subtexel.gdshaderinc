// subtexel's common filters, in Godot 4's shading language.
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
// Licence: MIT. Copyright (c) 2026 The subtexel contributors.

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads
// level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_bicubic(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_INCLUDED
#define ST_BICUBIC_INCLUDED

vec4 st_bicubic(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    vec2 gain1_ = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain1_ + 1.0;
    vec2 tap0_ = (base_ + 0.5 + (w1_ / (1.0 - gain1_) - 1.0)) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + offset1_) / vec2(size_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, tap0_, 0.0),
            textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0),
            textureLod(linear_tex_, tap1_, 0.0), gain1_.x);
    return mix(row0_, row1_, gain1_.y);
}

#endif

// subtexel biquadratic, in Godot 4's shading language. Kernel: quadratic B-spline. `size` is the
// texture's size in texels. It smooths, unless the texture is one that `subtexel prefilter` wrote.
// It reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_BIQUADRATIC_INCLUDED
#define ST_BIQUADRATIC_INCLUDED

vec4 st_biquadratic(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_ + 0.5);
    vec2 t_ = p_ - base_;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec2 offset0_ = 0.5 * t_ - 0.25;
    vec2 gain1_ = 0.5 + t_;
    vec2 tap0_ = (base_ + 0.5 + offset0_) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + (0.5 * t_ + 0.25)) / vec2(size_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, tap0_, 0.0),
            textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0),
            textureLod(linear_tex_, tap1_, 0.0), gain1_.x);
    return mix(row0_, row1_, gain1_.y);
}

#endif

// subtexel catmull-rom, in Godot 4's shading language. Kernel: Keys cubic, a = -0.5. `size` is the
// texture's size in texels. It reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 9 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_INCLUDED
#define ST_CATMULL_ROM_INCLUDED

vec4 st_catmull_rom(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    vec2 s_ = 1.0 - t_;
    vec2 w2_ = 1.0 + s_ * s_ * (1.5 * s_ - 2.5);
    vec2 gain0_ = -0.5 * t_ * s_ * s_;
    vec2 gain1_ = 1.0 + t_ * t_ * (1.5 * t_ - 2.5) + w2_;
    vec2 gain2_ = -0.5 * s_ * t_ * t_;
    vec2 tap0_ = (base_ - 0.5) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + w2_ / gain1_) / vec2(size_);
    vec2 tap2_ = (base_ + 2.5) / vec2(size_);
    vec4 sum_ = gain0_.x * gain0_.y * textureLod(linear_tex_, tap0_, 0.0);
    sum_ += gain0_.x * gain1_.y * textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0);
    sum_ += gain0_.x * gain2_.y * textureLod(linear_tex_, vec2(tap0_.x, tap2_.y), 0.0);
    sum_ += gain1_.x * gain0_.y * textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0);
    sum_ += gain1_.x * gain1_.y * textureLod(linear_tex_, tap1_, 0.0);
    sum_ += gain1_.x * gain2_.y * textureLod(linear_tex_, vec2(tap1_.x, tap2_.y), 0.0);
    sum_ += gain2_.x * gain0_.y * textureLod(linear_tex_, vec2(tap2_.x, tap0_.y), 0.0);
    sum_ += gain2_.x * gain1_.y * textureLod(linear_tex_, vec2(tap2_.x, tap1_.y), 0.0);
    sum_ += gain2_.x * gain2_.y * textureLod(linear_tex_, tap2_, 0.0);
    return sum_;
}

#endif

// subtexel catmull-rom, in Godot 4's shading language. Kernel: Keys cubic, a = -0.5. `size` is the
// texture's size in texels. It is within 2.1% of the data's range of the whole kernel's result. It
// reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom_five(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 5 linear
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_FIVE_INCLUDED
#define ST_CATMULL_ROM_FIVE_INCLUDED

vec4 st_catmull_rom_five(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
    vec2 s_ = 1.0 - t_;
    vec2 w2_ = 1.0 + s_ * s_ * (1.5 * s_ - 2.5);
    vec2 gain0_ = -0.5 * t_ * s_ * s_;
    vec2 gain1_ = 1.0 + t_ * t_ * (1.5 * t_ - 2.5) + w2_;
    vec2 gain2_ = -0.5 * s_ * t_ * t_;
    vec2 coord0_ = (base_ - 0.5) / vec2(size_);
    vec2 coord1_ = (base_ + 0.5 + w2_ / gain1_) / vec2(size_);
    vec2 coord2_ = (base_ + 2.5) / vec2(size_);
    vec4 sum_ = gain0_.x * gain1_.y * textureLod(linear_tex_, vec2(coord0_.x, coord1_.y), 0.0);
    sum_ += gain1_.x * gain1_.y * textureLod(linear_tex_, coord1_, 0.0);
    sum_ += gain2_.x * gain1_.y * textureLod(linear_tex_, vec2(coord2_.x, coord1_.y), 0.0);
    sum_ += gain1_.x * gain0_.y * textureLod(linear_tex_, vec2(coord1_.x, coord0_.y), 0.0);
    sum_ += gain1_.x * gain2_.y * textureLod(linear_tex_, vec2(coord1_.x, coord2_.y), 0.0);
    // The four corner fetches are left out, so renormalise the other five.
    vec2 outer_ = 1.0 - gain1_;
    return sum_ / (1.0 - outer_.x * outer_.y);
}

#endif

// subtexel catmull-rom, in Godot 4's shading language. Kernel: Keys cubic, a = -0.5. `size` is the
// texture's size in texels. It does not overshoot beside edges. The edge rule is clamp. It reads
// level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_catmull_rom_antiring(sampler2D tex, ivec2 size, vec2 uv)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981
#ifndef ST_CATMULL_ROM_ANTIRING_INCLUDED
#define ST_CATMULL_ROM_ANTIRING_INCLUDED

// Filters along one axis, and clamps the result to the range of the middle taps.
vec4 st_cra_limited_run(vec4 taps_[4], vec2 w_[4], int axis_) {
    vec4 sum_ = w_[0][axis_] * taps_[0];
    sum_ += w_[1][axis_] * taps_[1];
    sum_ += w_[2][axis_] * taps_[2];
    sum_ += w_[3][axis_] * taps_[3];
    vec4 low_ = min(taps_[1], taps_[2]);
    vec4 high_ = max(taps_[1], taps_[2]);
    // Unlike an edge, a smooth peak stands above the taps on both sides. It may overshoot by 0.16 of
    // the smaller drop, a little more than a parabola does. A trough may undershoot likewise.
    high_ = max(high_, high_ + 0.16 * (high_ - max(taps_[0], taps_[3])));
    vec4 lower_limit_ = min(1e18 * low_, 0.0);  // taps that are not negative never give a negative result
    low_ = max(min(low_, low_ + 0.16 * (low_ - min(taps_[0], taps_[3]))), lower_limit_);
    return max(min(sum_, high_), low_);
}

vec4 st_catmull_rom_antiring(sampler2D tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[4];
    vec2 w_[4];

    // The kernel's taps at cell + t, along all axes at once.
    vec2 s_ = 1.0 - t_;
    w_[0] = -0.5 * t_ * s_ * s_;
    w_[1] = 1.0 + t_ * t_ * (1.5 * t_ - 2.5);
    w_[2] = 1.0 + s_ * s_ * (1.5 * s_ - 2.5);
    w_[3] = -0.5 * s_ * t_ * t_;
    texel_[0] = clamp(cell_ - 1, ivec2(0), size_ - 1);
    texel_[1] = clamp(cell_, ivec2(0), size_ - 1);
    texel_[2] = clamp(cell_ + 1, ivec2(0), size_ - 1);
    texel_[3] = clamp(cell_ + 2, ivec2(0), size_ - 1);
    vec4 taps_[4];
    vec4 rows_[4];
    for (int j_ = 0; j_ < 4; j_++) {
        for (int i_ = 0; i_ < 4; i_++) taps_[i_] = texelFetch(tex_, ivec2(texel_[i_].x, texel_[j_].y), 0);
        rows_[j_] = st_cra_limited_run(taps_, w_, 0);
    }
    return st_cra_limited_run(rows_, w_, 1);
}

#endif

// subtexel lanczos, in Godot 4's shading language. Kernel: windowed sinc, 3 lobes. `size` is the
// texture's size in texels. The edge rule is clamp. It reads level 0, so it aliases when minified
// (see --mip).
// Call:    vec4 st_lanczos(sampler2D tex, ivec2 size, vec2 uv)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 36 unfiltered
// Paper:   Duchon, "Lanczos Filtering in One and Two Dimensions", 1979
#ifndef ST_LANCZOS_INCLUDED
#define ST_LANCZOS_INCLUDED

// sinc(x) and its derivative. The built-in sin() may be off by 1e-4, so this takes the Taylor
// series at r, the offset from the nearest integer n: sinc(x) = (-1)^n sinc(r) r / x.
vec2 st_lz_kernel_sinc(vec2 x_, out vec2 slope_) {
    vec2 n_ = floor(x_ + 0.5);
    vec2 r_ = x_ - n_;
    vec2 q_ = 9.8696044 * r_ * r_;  // (pi r)^2
    vec2 series_ = vec2(1.0);
    vec2 derivative_ = vec2(0.0);  // d series / d q
    for (int k_ = 6; k_ > 0; k_--) {
        float factor_ = 1.0 / float(4 * k_ * k_ + 2 * k_);
        derivative_ = -factor_ * (series_ + q_ * derivative_);
        series_ = 1.0 - factor_ * q_ * series_;
    }
    // Where n is 0, r / x is 1, though both may be 0.
    vec2 at_zero_ = 1.0 - min(abs(n_), 1.0);
    vec2 sign_over_x_ = (1.0 - 4.0 * fract(0.5 * n_)) / (x_ + at_zero_);
    slope_ = sign_over_x_ * ((r_ + at_zero_) * derivative_ * 19.7392088 * r_
            + series_ * n_ / (x_ + at_zero_));
    return sign_over_x_ * (r_ + at_zero_) * series_;
}

vec4 st_lanczos(sampler2D tex_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[6];
    vec2 w_[6];

    // The kernel's taps at cell + t, along all axes at once.
    for (int i_ = 0; i_ < 6; i_++) {
        vec2 x_ = t_ - float(i_ - 2);
        vec2 unused_;
        w_[i_] = step(abs(x_), vec2(3.0)) * st_lz_kernel_sinc(x_, unused_)
                * st_lz_kernel_sinc(x_ / 3.0, unused_);
    }
    vec2 total_ = vec2(0.0);
    for (int n_ = 0; n_ < 6; n_++) total_ += w_[n_];
    for (int i_ = 0; i_ < 6; i_++) {
        texel_[i_] = clamp(cell_ + (i_ - 2), ivec2(0), size_ - 1);
        w_[i_] /= total_;
    }
    vec4 sum_ = vec4(0.0);
    for (int i_ = 0; i_ < 6; i_++) {
        for (int j_ = 0; j_ < 6; j_++) {
            sum_ += w_[i_].x * w_[j_].y * texelFetch(tex_, ivec2(texel_[i_].x, texel_[j_].y), 0);
        }
    }
    return sum_;
}

#endif

// subtexel area, in Godot 4's shading language. The pixel-art filter: each texel is a square, and
// the result is the mean over this pixel. `size` is the texture's size in texels. It takes
// derivatives of uv, so call it where texture() could be called. It reads level 0, so it aliases
// when minified (see --mip).
// Call:    vec4 st_area(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   none; it is classical
#ifndef ST_AREA_INCLUDED
#define ST_AREA_INCLUDED

vec4 st_area(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    vec2 dx_ = dFdx(uv_);
    vec2 dy_ = dFdy(uv_);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    vec2 width_ = sqrt(dx_ * dx_ + dy_ * dy_) * vec2(size_);  // the pixel's size, in texels
    vec2 p_ = uv_ * vec2(size_);
    vec2 edge_ = floor(p_ + 0.5);
    vec2 shifted_uv_ = (edge_ + clamp((p_ - edge_) / clamp(width_, 1e-6, 1.0), -0.5, 0.5)) / vec2(size_);
    return textureLod(linear_tex_, shifted_uv_, 0.0);
}

#endif

// subtexel area, in Godot 4's shading language. The pixel-art filter: each texel is a square, and
// the result is the mean over this pixel. `size` is the texture's size in texels. It takes
// derivatives of uv, so call it where texture() could be called. `region` is a rectangle in
// texels, as (x, y, width, height), and nothing outside it is read. `size` and `uv` are those of
// the whole atlas. It reads level 0, so it aliases when minified.
// Call:    vec4 st_area_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region)
// Sampler: linear filtering.
// Fetches: 1 linear
// Paper:   none; it is classical
#ifndef ST_AREA_REGION_INCLUDED
#define ST_AREA_REGION_INCLUDED

vec4 st_area_region(sampler2D linear_tex_, ivec2 size_, vec2 uv_, ivec4 region_) {
    vec2 dx_ = dFdx(uv_);
    vec2 dy_ = dFdy(uv_);
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    vec2 width_ = sqrt(dx_ * dx_ + dy_ * dy_) * vec2(size_);  // the pixel's size, in texels
    vec2 p_ = uv_ * vec2(size_);
    vec2 edge_ = floor(p_ + 0.5);
    vec2 shifted_uv_ = (edge_ + clamp((p_ - edge_) / clamp(width_, 1e-6, 1.0), -0.5, 0.5)) / vec2(size_);

    // Clamps a linear fetch to the centres of the region's outermost texels.
    vec2 margin_ = 2e-7 * vec2(min(region_.zw - 1, 1));  // for rounding; one texel has no room for it
    vec2 last_ = (vec2(region_.xy + region_.zw) - 0.5) / vec2(size_) - margin_;
    return textureLod(linear_tex_, min(max(shifted_uv_, (vec2(region_.xy) + 0.5) / vec2(size_) + margin_),
            last_), 0.0);
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. `region` is a rectangle in texels, as (x, y, width, height), and nothing outside
// it is read. `size` and `uv` are those of the whole atlas. It smooths, unless the texture is one
// that `subtexel prefilter` wrote. It reads level 0, so it aliases when minified.
// Call:    vec4 st_bicubic_region(sampler2D linear_tex, ivec2 size, vec2 uv, ivec4 region)
// Sampler: linear filtering.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_REGION_INCLUDED
#define ST_BICUBIC_REGION_INCLUDED

// Clamps a linear fetch to the centres of the region's outermost texels.
vec2 st_bcr_within_region(ivec2 size_, vec2 uv_, ivec4 region_) {
    vec2 margin_ = 2e-7 * vec2(min(region_.zw - 1, 1));  // for rounding; one texel has no room for it
    vec2 last_ = (vec2(region_.xy + region_.zw) - 0.5) / vec2(size_) - margin_;
    return min(max(uv_, (vec2(region_.xy) + 0.5) / vec2(size_) + margin_), last_);
}

vec4 st_bicubic_region(sampler2D linear_tex_, ivec2 size_, vec2 uv_, ivec4 region_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    vec2 gain1_ = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain1_ + 1.0;
    vec2 tap0_ = st_bcr_within_region(size_, (base_ + 0.5 + (w1_ / (1.0 - gain1_) - 1.0)) / vec2(size_),
            region_);
    vec2 tap1_ = st_bcr_within_region(size_, (base_ + 0.5 + offset1_) / vec2(size_), region_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, tap0_, 0.0),
            textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0),
            textureLod(linear_tex_, tap1_, 0.0), gain1_.x);
    return mix(row0_, row1_, gain1_.y);
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. `layer` counts from 0. It smooths, unless the texture is one that `subtexel
// prefilter` wrote. It reads level 0, so it aliases when minified (see --mip).
// Call:    vec4 st_bicubic_array(sampler2DArray linear_tex, ivec2 size, vec2 uv, int layer)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_ARRAY_INCLUDED
#define ST_BICUBIC_ARRAY_INCLUDED

vec4 st_bicubic_array(sampler2DArray linear_tex_, ivec2 size_, vec2 uv_, int layer_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    vec2 gain1_ = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain1_ + 1.0;
    vec2 tap0_ = (base_ + 0.5 + (w1_ / (1.0 - gain1_) - 1.0)) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + offset1_) / vec2(size_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, vec3(tap0_, float(layer_)), 0.0),
            textureLod(linear_tex_, vec3(vec2(tap1_.x, tap0_.y), float(layer_)), 0.0), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec3(vec2(tap0_.x, tap1_.y), float(layer_)), 0.0),
            textureLod(linear_tex_, vec3(tap1_, float(layer_)), 0.0), gain1_.x);
    return mix(row0_, row1_, gain1_.y);
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. It reads
// level 0, so it aliases when minified.
// Call:    vec4 st_bicubic_3d(sampler3D linear_tex, ivec3 size, vec3 uv)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 8 linear
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_3D_INCLUDED
#define ST_BICUBIC_3D_INCLUDED

vec4 st_bicubic_3d(sampler3D linear_tex_, ivec3 size_, vec3 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec3 p_ = uv_ * vec3(size_) - 0.5;
    vec3 base_ = floor(p_);
    vec3 t_ = p_ - base_;
    vec3 gain_[2];
    vec3 tap_[2];

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec3 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    gain_[1] = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
    gain_[0] = 1.0 - gain_[1];
    vec3 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain_[1] + 1.0;
    tap_[0] = (base_ + 0.5 + (w1_ / gain_[0] - 1.0)) / vec3(size_);
    tap_[1] = (base_ + 0.5 + offset1_) / vec3(size_);
    vec4 sum_ = vec4(0.0);
    for (int i_ = 0; i_ < 2; i_++) {
        for (int j_ = 0; j_ < 2; j_++) {
            for (int k_ = 0; k_ < 2; k_++) {
                vec3 uv2_ = vec3(tap_[i_].x, tap_[j_].y, tap_[k_].z);
                sum_ += gain_[i_].x * (gain_[j_].y * gain_[k_].z) * textureLod(linear_tex_, uv2_, 0.0);
            }
        }
    }
    return sum_;
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. gradient[a] is the derivative along axis a, per texel. It smooths, unless the
// texture is one that `subtexel prefilter` wrote. The edge rule is clamp. It reads level 0, so it
// aliases when minified.
// Call:    vec4 st_bicubic_gradient(sampler2D tex, ivec2 size, vec2 uv, out vec4 gradient[2])
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 16 unfiltered
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_GRADIENT_INCLUDED
#define ST_BICUBIC_GRADIENT_INCLUDED

vec4 st_bicubic_gradient(sampler2D tex_, ivec2 size_, vec2 uv_, out vec4 gradient_[2]) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[4];
    vec2 w_[4];
    vec2 d_[4];

    // The kernel's taps at cell + t, along all axes at once.
    vec2 s_ = 1.0 - t_;
    w_[0] = s_ * s_ * s_ * (1.0 / 6.0);
    w_[1] = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    w_[2] = 2.0 / 3.0 - s_ * s_ * (1.0 - 0.5 * s_);
    w_[3] = t_ * t_ * t_ * (1.0 / 6.0);
    vec2 u_ = 1.0 - t_;
    d_[0] = -0.5 * u_ * u_;
    d_[1] = t_ * (1.5 * t_ - 2.0);
    d_[2] = u_ * (2.0 - 1.5 * u_);
    d_[3] = 0.5 * t_ * t_;
    texel_[0] = clamp(cell_ - 1, ivec2(0), size_ - 1);
    texel_[1] = clamp(cell_, ivec2(0), size_ - 1);
    texel_[2] = clamp(cell_ + 1, ivec2(0), size_ - 1);
    texel_[3] = clamp(cell_ + 2, ivec2(0), size_ - 1);
    vec4 sum_ = vec4(0.0);
    gradient_[0] = vec4(0.0);
    gradient_[1] = vec4(0.0);
    for (int i_ = 0; i_ < 4; i_++) {
        for (int j_ = 0; j_ < 4; j_++) {
            vec4 value_ = texelFetch(tex_, ivec2(texel_[i_].x, texel_[j_].y), 0);
            vec2 slope_ = vec2(d_[i_].x * w_[j_].y, w_[i_].x * d_[j_].y);
            sum_ += w_[i_].x * w_[j_].y * value_;
            for (int b_ = 0; b_ < 2; b_++) gradient_[b_] += slope_[b_] * value_;
        }
    }
    return sum_;
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. It
// filters the two mip levels round `lod`, and blends them. It needs every mip level, and `size` is
// that of level 0.
// Call:    vec4 st_bicubic_lod(sampler2D linear_tex, ivec2 size, vec2 uv, float lod)
// Sampler: linear filtering with mipmaps; its wrap mode is the edge rule.
// Fetches: 4 linear for each of one or two levels
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_LOD_INCLUDED
#define ST_BICUBIC_LOD_INCLUDED

vec4 st_bcl_level_at(sampler2D linear_tex_, int level_, ivec2 size_, vec2 uv_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_);
    vec2 t_ = p_ - base_;

    // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
    vec2 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
    vec2 gain1_ = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
    vec2 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain1_ + 1.0;
    vec2 tap0_ = (base_ + 0.5 + (w1_ / (1.0 - gain1_) - 1.0)) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + offset1_) / vec2(size_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, tap0_, float(level_)),
            textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), float(level_)), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), float(level_)),
            textureLod(linear_tex_, tap1_, float(level_)), gain1_.x);
    return mix(row0_, row1_, gain1_.y);
}

vec4 st_bicubic_lod(sampler2D linear_tex_, ivec2 size_, vec2 uv_, float lod_) {
    float clamped_lod_ = clamp(lod_, 0.0, float(int(log2(float(max(size_.x, size_.y)) + 0.5))));
    int level_ = int(clamped_lod_);
    vec4 value_ = st_bcl_level_at(linear_tex_, level_, max(size_ >> level_, 1), uv_);
    if (clamped_lod_ > float(level_)) {
        value_ = mix(value_, st_bcl_level_at(linear_tex_, level_ + 1, max(size_ >> (level_ + 1), 1), uv_),
                fract(clamped_lod_));
    }
    return value_;
}

#endif

// subtexel bicubic, in Godot 4's shading language. Kernel: cubic B-spline. `size` is the texture's
// size in texels. It smooths, unless the texture is one that `subtexel prefilter` wrote. Where the
// texture is minified, the sampler's own filter takes over. It takes derivatives of uv, so call it
// where texture() could be called.
// Call:    vec4 st_bicubic_auto(sampler2D linear_tex, ivec2 size, vec2 uv)
// Sampler: trilinear, best with anisotropy; its wrap mode is the edge rule.
// Fetches: 4 linear when magnified, 1 when minified, and both in between
// Paper:   Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005
#ifndef ST_BICUBIC_AUTO_INCLUDED
#define ST_BICUBIC_AUTO_INCLUDED

vec4 st_bicubic_auto(sampler2D linear_tex_, ivec2 size_, vec2 uv_) {
    vec2 dx_ = dFdx(uv_);
    vec2 dy_ = dFdy(uv_);
    // The hardware takes over as a pixel grows from one texel to one and a half.
    float weight_ = smoothstep(1.0, 1.5, max(length(dx_ * vec2(size_)), length(dy_ * vec2(size_))));
    vec4 value_ = vec4(0.0);
    if (weight_ > 0.0) value_ = weight_ * textureGrad(linear_tex_, uv_, dx_, dy_);
    if (weight_ < 1.0) {
        // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
        vec2 p_ = uv_ * vec2(size_) - 0.5;
        vec2 base_ = floor(p_);
        vec2 t_ = p_ - base_;

        // Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
        vec2 w1_ = 2.0 / 3.0 - t_ * t_ * (1.0 - 0.5 * t_);
        vec2 gain1_ = 1.0 / 6.0 + t_ * (0.5 + t_ * (0.5 - t_ * (1.0 / 3.0)));  // weight of samples 1 and 2
        vec2 offset1_ = t_ * t_ * t_ * (1.0 / 6.0) / gain1_ + 1.0;
        vec2 tap0_ = (base_ + 0.5 + (w1_ / (1.0 - gain1_) - 1.0)) / vec2(size_);
        vec2 tap1_ = (base_ + 0.5 + offset1_) / vec2(size_);
        // The two gains on each axis sum to 1, so three lerps combine the four fetches.
        vec4 row0_ = mix(textureLod(linear_tex_, tap0_, 0.0),
                textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0), gain1_.x);
        vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0),
                textureLod(linear_tex_, tap1_, 0.0), gain1_.x);
        value_ += (1.0 - weight_) * mix(row0_, row1_, gain1_.y);
    }
    return value_;
}

#endif

// subtexel coverage, in Godot 4's shading language. Draws a distance texture that was made for
// bilinear: 1 inside the shape and 0 outside, with an edge one pixel wide. `size` is the texture's
// size in texels, and `reach` is what it was made with: by default 2 for a font, and 4 for a mask.
// `offset` grows the shape by that many texels, for an outline or a bold weight; keep it under
// `reach`. It takes derivatives of uv, so call it where texture() could be called.
// Call:    float st_coverage(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses
#ifndef ST_COVERAGE_INCLUDED
#define ST_COVERAGE_INCLUDED

float st_coverage(sampler2D linear_tex_, ivec2 size_, vec2 uv_, float reach_, float offset_) {
    vec2 dx_ = dFdx(uv_) * vec2(size_);
    vec2 dy_ = dFdy(uv_) * vec2(size_);
    // Signed distance, in texels.
    float inside_ = (2.0 * textureLod(linear_tex_, uv_, 0.0).r - 1.0) * reach_ + offset_;
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel_ = sqrt(min(dot(dx_, dx_), dot(dy_, dy_)));
    float width_ = max(length(vec2(dFdx(inside_), dFdy(inside_))), pixel_ * min(pixel_, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width_ = min(width_, 2.0 * (reach_ - abs(offset_)));
    return clamp(0.5 + inside_ / max(width_, 1e-6), 0.0, 1.0);
}

#endif

// subtexel coverage, in Godot 4's shading language. Draws a distance texture that was made for
// biquadratic: 1 inside the shape and 0 outside, with an edge one pixel wide. `size` is the
// texture's size in texels, and `reach` is what it was made with: by default 2 for a font, and 4
// for a mask. `offset` grows the shape by that many texels, for an outline or a bold weight; keep
// it under `reach`. It takes derivatives of uv, so call it where texture() could be called.
// Call:    float st_coverage_biquadratic(sampler2D linear_tex, ivec2 size, vec2 uv, float reach,
//          float offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 4 linear
// Paper:   Green, Improved alpha-tested magnification for vector textures and special effects,
//          SIGGRAPH 2007 courses
#ifndef ST_COVERAGE_BIQUADRATIC_INCLUDED
#define ST_COVERAGE_BIQUADRATIC_INCLUDED

float st_coverage_biquadratic(sampler2D linear_tex_, ivec2 size_, vec2 uv_, float reach_, float offset_) {
    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_ + 0.5);
    vec2 t_ = p_ - base_;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec2 offset0_ = 0.5 * t_ - 0.25;
    vec2 gain1_ = 0.5 + t_;
    vec2 tap0_ = (base_ + 0.5 + offset0_) / vec2(size_);
    vec2 tap1_ = (base_ + 0.5 + (0.5 * t_ + 0.25)) / vec2(size_);
    // The two gains on each axis sum to 1, so three lerps combine the four fetches.
    vec4 row0_ = mix(textureLod(linear_tex_, tap0_, 0.0),
            textureLod(linear_tex_, vec2(tap1_.x, tap0_.y), 0.0), gain1_.x);
    vec4 row1_ = mix(textureLod(linear_tex_, vec2(tap0_.x, tap1_.y), 0.0),
            textureLod(linear_tex_, tap1_, 0.0), gain1_.x);
    vec2 dx_ = dFdx(uv_) * vec2(size_);
    vec2 dy_ = dFdy(uv_) * vec2(size_);
    // Signed distance, in texels.
    float inside_ = (2.0 * mix(row0_, row1_, gain1_.y).r - 1.0) * reach_ + offset_;
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel_ = sqrt(min(dot(dx_, dx_), dot(dy_, dy_)));
    float width_ = max(length(vec2(dFdx(inside_), dFdy(inside_))), pixel_ * min(pixel_, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width_ = min(width_, 2.0 * (reach_ - abs(offset_)));
    return clamp(0.5 + inside_ / max(width_, 1e-6), 0.0, 1.0);
}

#endif

// subtexel coverage, in Godot 4's shading language. Draws an MSDF that was made for bilinear: 1
// inside the shape and 0 outside, with an edge one pixel wide. `size` is the texture's size in
// texels, and `reach` is what it was made with: by default 2 for a font, and 4 for a mask.
// `offset` grows the shape by that many texels, for an outline or a bold weight; keep it under
// `reach`. It takes derivatives of uv, so call it where texture() could be called.
// Call:    float st_coverage_msdf(sampler2D linear_tex, ivec2 size, vec2 uv, float reach, float
//          offset)
// Sampler: linear filtering; its wrap mode is the edge rule.
// Fetches: 1 linear
// Paper:   Chlumsky, Shape decomposition for multi-channel distance fields, 2015
#ifndef ST_COVERAGE_MSDF_INCLUDED
#define ST_COVERAGE_MSDF_INCLUDED

float st_coverage_msdf(sampler2D linear_tex_, ivec2 size_, vec2 uv_, float reach_, float offset_) {
    vec4 texel_ = textureLod(linear_tex_, uv_, 0.0);
    float value_ = max(min(texel_.r, texel_.g), min(max(texel_.r, texel_.g), texel_.b));
    vec2 dx_ = dFdx(uv_) * vec2(size_);
    vec2 dy_ = dFdy(uv_) * vec2(size_);
    float inside_ = (2.0 * value_ - 1.0) * reach_ + offset_;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel_ = sqrt(min(dot(dx_, dx_), dot(dy_, dy_)));
    float width_ = max(length(vec2(dFdx(inside_), dFdy(inside_))), pixel_ * min(pixel_, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width_ = min(width_, 2.0 * (reach_ - abs(offset_)));
    return clamp(0.5 + inside_ / max(width_, 1e-6), 0.0, 1.0);
}

#endif

// subtexel depth-downsample, in Godot 4's shading language. The low-resolution depth for depth-
// upsample: the depth at the centre of all that lie under `pixel`, in a target of `low_size`.
// `size` is that of `depth`.
// Call:    float st_depth_downsample(sampler2D depth, ivec2 size, ivec2 low_size, ivec2 pixel)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1
// Paper:   none; it is classical
#ifndef ST_DEPTH_DOWNSAMPLE_INCLUDED
#define ST_DEPTH_DOWNSAMPLE_INCLUDED

float st_depth_downsample(sampler2D depth_, ivec2 size_, ivec2 low_size_, ivec2 pixel_) {
    // The result is one of the real depths, since a mean would be that of no surface.
    ivec2 picked_ = ivec2(uvec2((2 * pixel_ + 1) * size_) / uvec2(2 * low_size_));
    return texelFetch(depth_, picked_, 0).r;
}

#endif

// subtexel depth-upsample, in Godot 4's shading language. Depth-aware biquadratic upsampling.
// `size` is that of `low` and `low_depth`. `depth` is this pixel's. Depths are linear; for a depth
// buffer, see --depth. 0.1 is a good tolerance.
// Call:    vec4 st_depth_upsample(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float
//          depth, float tolerance)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_INCLUDED
#define ST_DEPTH_UPSAMPLE_INCLUDED

vec4 st_depth_upsample(sampler2D low_, sampler2D low_depth_, ivec2 size_, vec2 uv_, float depth_,
        float tolerance_) {
    const float DISCARDED_ = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_ + 0.5);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[3];
    vec2 w_[3];

    // The kernel's taps at cell + t, along all axes at once.
    w_[0] = (t_ - 0.5) * (t_ - 0.5) * 0.5;
    w_[1] = 0.75 - t_ * t_;
    w_[2] = (t_ + 0.5) * (t_ + 0.5) * 0.5;
    texel_[0] = clamp(cell_ - 1, ivec2(0), size_ - 1);
    texel_[1] = clamp(cell_, ivec2(0), size_ - 1);
    texel_[2] = clamp(cell_ + 1, ivec2(0), size_ - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z_ = clamp(depth_, pow(10.0, -18.0), 1e18);
    float weights_[9];
    float mismatches_[9];
    float best_ = 1e37;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights_[n_] = w_[i_].x * w_[j_].y + 1e-12;
            float tap_depth_ = texelFetch(low_depth_, ivec2(texel_[i_].x, texel_[j_].y), 0).r;
            float tap_z_ = clamp(tap_depth_, pow(10.0, -18.0), 1e18);
            mismatches_[n_] = tap_depth_ < 0.0 ? DISCARDED_ : abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_);
            best_ = min(best_, mismatches_[n_]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum_ = vec4(0.0);
    float total_ = 0.0;
    float falloff_ = 1.0 / tolerance_;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            float excess_ = clamp((mismatches_[n_] - best_) * falloff_, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight_ = (weights_[n_] - weights_[n_] * excess_) / (1.0 + 16.0 * excess_);
            sum_ += weight_ * texelFetch(low_, ivec2(texel_[i_].x, texel_[j_].y), 0);
            total_ += weight_;
        }
    }
    return sum_ / max(total_, pow(10.0, -37.0));
}

#endif

// subtexel depth-upsample, in Godot 4's shading language. Depth-aware biquadratic upsampling.
// `size` is that of `low` and `low_depth`. `depth` is this pixel's. Depths are a standard depth
// buffer's, from 0 to 1, and `planes` is its near and far distance; for an infinite far plane,
// give 1e30. 0.1 is a good tolerance.
// Call:    vec4 st_depth_upsample_standard(sampler2D low, sampler2D low_depth, ivec2 size, vec2
//          uv, float depth, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_STANDARD_INCLUDED
#define ST_DEPTH_UPSAMPLE_STANDARD_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dus_comparable(float stored_, float bias_) {
    return clamp(1.0 - stored_ + bias_, pow(10.0, -18.0), 1e18);
}

vec4 st_depth_upsample_standard(sampler2D low_, sampler2D low_depth_, ivec2 size_, vec2 uv_, float depth_,
        float tolerance_, vec2 planes_) {
    const float DISCARDED_ = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    float bias_ = planes_.x / (planes_.y - planes_.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_ + 0.5);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[3];
    vec2 w_[3];

    // The kernel's taps at cell + t, along all axes at once.
    w_[0] = (t_ - 0.5) * (t_ - 0.5) * 0.5;
    w_[1] = 0.75 - t_ * t_;
    w_[2] = (t_ + 0.5) * (t_ + 0.5) * 0.5;
    texel_[0] = clamp(cell_ - 1, ivec2(0), size_ - 1);
    texel_[1] = clamp(cell_, ivec2(0), size_ - 1);
    texel_[2] = clamp(cell_ + 1, ivec2(0), size_ - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z_ = st_dus_comparable(depth_, bias_);
    float weights_[9];
    float mismatches_[9];
    float best_ = 1e37;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights_[n_] = w_[i_].x * w_[j_].y + 1e-12;
            float tap_depth_ = texelFetch(low_depth_, ivec2(texel_[i_].x, texel_[j_].y), 0).r;
            float tap_z_ = st_dus_comparable(tap_depth_, bias_);
            mismatches_[n_] = tap_depth_ < 0.0 ? DISCARDED_ : abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_);
            best_ = min(best_, mismatches_[n_]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum_ = vec4(0.0);
    float total_ = 0.0;
    float falloff_ = 1.0 / tolerance_;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            float excess_ = clamp((mismatches_[n_] - best_) * falloff_, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight_ = (weights_[n_] - weights_[n_] * excess_) / (1.0 + 16.0 * excess_);
            sum_ += weight_ * texelFetch(low_, ivec2(texel_[i_].x, texel_[j_].y), 0);
            total_ += weight_;
        }
    }
    return sum_ / max(total_, pow(10.0, -37.0));
}

#endif

// subtexel depth-upsample, in Godot 4's shading language. Depth-aware biquadratic upsampling.
// `size` is that of `low` and `low_depth`. `depth` is this pixel's. Depths are a reversed depth
// buffer's, from 0 to 1, and `planes` is its near and far distance; for an infinite far plane,
// give 1e30. 0.1 is a good tolerance.
// Call:    vec4 st_depth_upsample_reversed(sampler2D low, sampler2D low_depth, ivec2 size, vec2
//          uv, float depth, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_DEPTH_UPSAMPLE_REVERSED_INCLUDED
#define ST_DEPTH_UPSAMPLE_REVERSED_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_durv_comparable(float stored_, float bias_) {
    return clamp(stored_ + bias_, pow(10.0, -18.0), 1e18);
}

vec4 st_depth_upsample_reversed(sampler2D low_, sampler2D low_depth_, ivec2 size_, vec2 uv_, float depth_,
        float tolerance_, vec2 planes_) {
    const float DISCARDED_ = 3e38;  // beyond any tolerance of the worst mismatch, which is 1e36
    float bias_ = planes_.x / (planes_.y - planes_.x);

    // Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
    vec2 p_ = uv_ * vec2(size_) - 0.5;
    vec2 base_ = floor(p_ + 0.5);
    ivec2 cell_ = ivec2(base_);
    vec2 t_ = p_ - base_;
    ivec2 texel_[3];
    vec2 w_[3];

    // The kernel's taps at cell + t, along all axes at once.
    w_[0] = (t_ - 0.5) * (t_ - 0.5) * 0.5;
    w_[1] = 0.75 - t_ * t_;
    w_[2] = (t_ + 0.5) * (t_ + 0.5) * 0.5;
    texel_[0] = clamp(cell_ - 1, ivec2(0), size_ - 1);
    texel_[1] = clamp(cell_, ivec2(0), size_ - 1);
    texel_[2] = clamp(cell_ + 1, ivec2(0), size_ - 1);

    // A tap's mismatch is its depth's relative difference from the pixel's. A negative depth discards it.
    float pixel_z_ = st_durv_comparable(depth_, bias_);
    float weights_[9];
    float mismatches_[9];
    float best_ = 1e37;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            // The epsilon lets a tap of zero kernel weight count when it is the only match.
            weights_[n_] = w_[i_].x * w_[j_].y + 1e-12;
            float tap_depth_ = texelFetch(low_depth_, ivec2(texel_[i_].x, texel_[j_].y), 0).r;
            float tap_z_ = st_durv_comparable(tap_depth_, bias_);
            mismatches_[n_] = tap_depth_ < 0.0 ? DISCARDED_ : abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_);
            best_ = min(best_, mismatches_[n_]);
        }
    }

    // A tap's weight falls to 0 as its mismatch exceeds the best by `tolerance`, so a pixel that
    // matches no tap takes the value at the closest depth.
    vec4 sum_ = vec4(0.0);
    float total_ = 0.0;
    float falloff_ = 1.0 / tolerance_;
    for (int j_ = 0; j_ < 3; j_++) {
        for (int i_ = 0; i_ < 3; i_++) {
            int n_ = j_ * 3 + i_;
            float excess_ = clamp((mismatches_[n_] - best_) * falloff_, 0.0, 1.0);
            // The falloff starts steeply, since the effect varies with depth even on one surface.
            float weight_ = (weights_[n_] - weights_[n_] * excess_) / (1.0 + 16.0 * excess_);
            sum_ += weight_ * texelFetch(low_, ivec2(texel_[i_].x, texel_[j_].y), 0);
            total_ += weight_;
        }
    }
    return sum_ / max(total_, pow(10.0, -37.0));
}

#endif

// subtexel depth-sharpen, in Godot 4's shading language. A pass at the low resolution, before
// depth-upsample with biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1,
// which smooths noise, to 1, which undoes that filter's blur. Give both passes one tolerance.
// `size` is that of `low` and `low_depth`. Depths are linear; for a depth buffer, see --depth.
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

float st_ds_matching(sampler2D low_, sampler2D low_depth_, ivec2 texel_, float pixel_z_, float falloff_,
        vec4 original_, out vec4 value_) {
    value_ = texelFetch(low_, texel_, 0);
    float stored_ = texelFetch(low_depth_, texel_, 0).r;
    float tap_z_ = clamp(stored_, pow(10.0, -18.0), 1e18);
    float weight_ = stored_ < 0.0 ? 0.0
            : max(1.0 - falloff_ * abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_), 0.0);
    value_ = weight_ > 0.0 ? value_ : original_;
    return weight_;
}

vec4 st_depth_sharpen(sampler2D low_, sampler2D low_depth_, ivec2 size_, ivec2 pixel_, float sharpen_,
        float tolerance_) {
    vec4 original_ = texelFetch(low_, pixel_, 0);
    float stored_ = texelFetch(low_depth_, pixel_, 0).r;
    float pixel_z_ = clamp(stored_, pow(10.0, -18.0), 1e18);
    float falloff_ = 1.0 / tolerance_;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian_ = vec4(0.0);
    vec4 lowest_ = original_;
    vec4 highest_ = original_;
    vec4 valley_ = vec4(0.0);
    vec4 crest_ = vec4(0.0);
    for (int axis_ = 0; axis_ < 2; axis_++) {
        vec4 rises_[2];
        float all_match_ = 1.0;
        for (int side_ = 0; side_ < 2; side_++) {
            ivec2 direction_ = ivec2(1 - axis_, axis_) * (2 * side_ - 1);
            vec4 inner_;
            vec4 outer_;
            float weight_ = st_ds_matching(low_, low_depth_, clamp(pixel_ + direction_, ivec2(0), size_ - 1),
                    pixel_z_, falloff_, original_, inner_);
            float outer_weight_ = st_ds_matching(low_, low_depth_,
                    clamp(pixel_ + 2 * direction_, ivec2(0), size_ - 1), pixel_z_, falloff_, original_,
                    outer_);
            all_match_ = min(all_match_, min(weight_, outer_weight_));
            laplacian_ += weight_ * (inner_ - original_);
            lowest_ = min(lowest_, inner_);
            highest_ = max(highest_, inner_);
            rises_[side_] = outer_ - inner_;
        }
        valley_ += all_match_ * max(min(rises_[0], rises_[1]), 0.0);
        crest_ -= all_match_ * min(max(rises_[0], rises_[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result_ = original_ - sharpen_ * (sharpen_ > 0.0 ? ST_DS_UNBLUR : 0.2) * laplacian_;
    lowest_ -= min(ST_DS_UNBLUR * valley_, abs(lowest_));
    result_ = min(max(result_, lowest_), highest_ + ST_DS_UNBLUR * crest_);
    return stored_ < 0.0 ? original_ : result_;
}

#endif

// subtexel depth-sharpen, in Godot 4's shading language. A pass at the low resolution, before
// depth-upsample with biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1,
// which smooths noise, to 1, which undoes that filter's blur. Give both passes one tolerance.
// `size` is that of `low` and `low_depth`. Depths are a standard depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30.
// Call:    vec4 st_depth_sharpen_standard(sampler2D low, sampler2D low_depth, ivec2 size, ivec2
//          pixel, float sharpen, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask
#ifndef ST_DEPTH_SHARPEN_STANDARD_INCLUDED
#define ST_DEPTH_SHARPEN_STANDARD_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dss_comparable(float stored_, float bias_) {
    return clamp(1.0 - stored_ + bias_, pow(10.0, -18.0), 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifndef ST_DSS_UNBLUR
#define ST_DSS_UNBLUR 1.0 / 8.0
#endif

float st_dss_matching(sampler2D low_, sampler2D low_depth_, ivec2 texel_, float pixel_z_, float falloff_,
        float bias_, vec4 original_, out vec4 value_) {
    value_ = texelFetch(low_, texel_, 0);
    float stored_ = texelFetch(low_depth_, texel_, 0).r;
    float tap_z_ = st_dss_comparable(stored_, bias_);
    float weight_ = stored_ < 0.0 ? 0.0
            : max(1.0 - falloff_ * abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_), 0.0);
    value_ = weight_ > 0.0 ? value_ : original_;
    return weight_;
}

vec4 st_depth_sharpen_standard(sampler2D low_, sampler2D low_depth_, ivec2 size_, ivec2 pixel_,
        float sharpen_, float tolerance_, vec2 planes_) {
    float bias_ = planes_.x / (planes_.y - planes_.x);
    vec4 original_ = texelFetch(low_, pixel_, 0);
    float stored_ = texelFetch(low_depth_, pixel_, 0).r;
    float pixel_z_ = st_dss_comparable(stored_, bias_);
    float falloff_ = 1.0 / tolerance_;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian_ = vec4(0.0);
    vec4 lowest_ = original_;
    vec4 highest_ = original_;
    vec4 valley_ = vec4(0.0);
    vec4 crest_ = vec4(0.0);
    for (int axis_ = 0; axis_ < 2; axis_++) {
        vec4 rises_[2];
        float all_match_ = 1.0;
        for (int side_ = 0; side_ < 2; side_++) {
            ivec2 direction_ = ivec2(1 - axis_, axis_) * (2 * side_ - 1);
            vec4 inner_;
            vec4 outer_;
            float weight_ = st_dss_matching(low_, low_depth_, clamp(pixel_ + direction_, ivec2(0), size_ - 1),
                    pixel_z_, falloff_, bias_, original_, inner_);
            float outer_weight_ = st_dss_matching(low_, low_depth_,
                    clamp(pixel_ + 2 * direction_, ivec2(0), size_ - 1), pixel_z_, falloff_, bias_, original_,
                    outer_);
            all_match_ = min(all_match_, min(weight_, outer_weight_));
            laplacian_ += weight_ * (inner_ - original_);
            lowest_ = min(lowest_, inner_);
            highest_ = max(highest_, inner_);
            rises_[side_] = outer_ - inner_;
        }
        valley_ += all_match_ * max(min(rises_[0], rises_[1]), 0.0);
        crest_ -= all_match_ * min(max(rises_[0], rises_[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result_ = original_ - sharpen_ * (sharpen_ > 0.0 ? ST_DSS_UNBLUR : 0.2) * laplacian_;
    lowest_ -= min(ST_DSS_UNBLUR * valley_, abs(lowest_));
    result_ = min(max(result_, lowest_), highest_ + ST_DSS_UNBLUR * crest_);
    return stored_ < 0.0 ? original_ : result_;
}

#endif

// subtexel depth-sharpen, in Godot 4's shading language. A pass at the low resolution, before
// depth-upsample with biquadratic: the new value of `low` at `pixel`. `sharpen` runs from -1,
// which smooths noise, to 1, which undoes that filter's blur. Give both passes one tolerance.
// `size` is that of `low` and `low_depth`. Depths are a reversed depth buffer's, from 0 to 1, and
// `planes` is its near and far distance; for an infinite far plane, give 1e30.
// Call:    vec4 st_depth_sharpen_reversed(sampler2D low, sampler2D low_depth, ivec2 size, ivec2
//          pixel, float sharpen, float tolerance, vec2 planes)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 9 of each texture
// Paper:   none; it is a depth-aware unsharp mask
#ifndef ST_DEPTH_SHARPEN_REVERSED_INCLUDED
#define ST_DEPTH_SHARPEN_REVERSED_INCLUDED

// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
float st_dsrv_comparable(float stored_, float bias_) {
    return clamp(stored_ + bias_, pow(10.0, -18.0), 1e18);
}

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifndef ST_DSRV_UNBLUR
#define ST_DSRV_UNBLUR 1.0 / 8.0
#endif

float st_dsrv_matching(sampler2D low_, sampler2D low_depth_, ivec2 texel_, float pixel_z_, float falloff_,
        float bias_, vec4 original_, out vec4 value_) {
    value_ = texelFetch(low_, texel_, 0);
    float stored_ = texelFetch(low_depth_, texel_, 0).r;
    float tap_z_ = st_dsrv_comparable(stored_, bias_);
    float weight_ = stored_ < 0.0 ? 0.0
            : max(1.0 - falloff_ * abs(tap_z_ - pixel_z_) / min(tap_z_, pixel_z_), 0.0);
    value_ = weight_ > 0.0 ? value_ : original_;
    return weight_;
}

vec4 st_depth_sharpen_reversed(sampler2D low_, sampler2D low_depth_, ivec2 size_, ivec2 pixel_,
        float sharpen_, float tolerance_, vec2 planes_) {
    float bias_ = planes_.x / (planes_.y - planes_.x);
    vec4 original_ = texelFetch(low_, pixel_, 0);
    float stored_ = texelFetch(low_depth_, pixel_, 0).r;
    float pixel_z_ = st_dsrv_comparable(stored_, bias_);
    float falloff_ = 1.0 / tolerance_;

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian_ = vec4(0.0);
    vec4 lowest_ = original_;
    vec4 highest_ = original_;
    vec4 valley_ = vec4(0.0);
    vec4 crest_ = vec4(0.0);
    for (int axis_ = 0; axis_ < 2; axis_++) {
        vec4 rises_[2];
        float all_match_ = 1.0;
        for (int side_ = 0; side_ < 2; side_++) {
            ivec2 direction_ = ivec2(1 - axis_, axis_) * (2 * side_ - 1);
            vec4 inner_;
            vec4 outer_;
            float weight_ = st_dsrv_matching(low_, low_depth_,
                    clamp(pixel_ + direction_, ivec2(0), size_ - 1), pixel_z_, falloff_, bias_, original_,
                    inner_);
            float outer_weight_ = st_dsrv_matching(low_, low_depth_,
                    clamp(pixel_ + 2 * direction_, ivec2(0), size_ - 1), pixel_z_, falloff_, bias_, original_,
                    outer_);
            all_match_ = min(all_match_, min(weight_, outer_weight_));
            laplacian_ += weight_ * (inner_ - original_);
            lowest_ = min(lowest_, inner_);
            highest_ = max(highest_, inner_);
            rises_[side_] = outer_ - inner_;
        }
        valley_ += all_match_ * max(min(rises_[0], rises_[1]), 0.0);
        crest_ -= all_match_ * min(max(rises_[0], rises_[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result_ = original_ - sharpen_ * (sharpen_ > 0.0 ? ST_DSRV_UNBLUR : 0.2) * laplacian_;
    lowest_ -= min(ST_DSRV_UNBLUR * valley_, abs(lowest_));
    result_ = min(max(result_, lowest_), highest_ + ST_DSRV_UNBLUR * crest_);
    return stored_ < 0.0 ? original_ : result_;
}

#endif

// subtexel field-3d, in Godot 4's shading language. The value of a fitted quadratic field at p.
// Node i is at coordinate i, and `size` counts the nodes. Beyond them, the nearest point inside
// serves. `subtexel bake IN OUT.json` writes the textures and the other arguments.
// Call:    float st_field_3d_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size, vec3 p)
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_FIELD_3D_QUADRATIC_FITTED8_INCLUDED
#define ST_FIELD_3D_QUADRATIC_FITTED8_INCLUDED

float st_field_3d_quadratic_fitted8(sampler3D linear_coefficients_, ivec3 size_, vec3 p_) {
    vec3 clamped_ = clamp(p_, vec3(0.0), vec3(size_ - 1));

    // The field's value at p, from linear fetches that each blend several coefficients.
    vec3 cell_ = floor(clamped_ + 0.5);
    ivec3 texels_ = size_ + 2;  // the coefficients have a border
    ivec3 texel_ = ivec3(cell_) + 1;  // the texel of the cell's own node
    vec3 t_ = clamped_ - cell_;
    vec3 gain_[2];
    vec3 tap_[2];

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0_ = 0.5 * t_ - 0.25;
    gain_[0] = 0.5 - t_;
    gain_[1] = 0.5 + t_;
    tap_[0] = (vec3(texel_) + 0.5 + offset0_) / vec3(texels_);
    tap_[1] = (vec3(texel_) + 0.5 + (0.5 * t_ + 0.25)) / vec3(texels_);
    vec4 sum_ = vec4(0.0);
    for (int i_ = 0; i_ < 2; i_++) {
        for (int j_ = 0; j_ < 2; j_++) {
            for (int k_ = 0; k_ < 2; k_++) {
                vec3 uv_ = vec3(tap_[i_].x, tap_[j_].y, tap_[k_].z);
                sum_ += gain_[i_].x * (gain_[j_].y * gain_[k_].z)
                        * textureLod(linear_coefficients_, uv_, 0.0);
            }
        }
    }
    return sum_.r - 128.0 / 255.0;
}

#endif

// subtexel field-3d, in Godot 4's shading language. The value and the gradient, per cell, of a
// fitted quadratic field at p. Node i is at coordinate i, and `size` counts the nodes. Beyond
// them, the nearest point inside serves. `subtexel bake IN OUT.json` writes the textures and the
// other arguments.
// Call:    float st_field_3d_quadratic_fitted8_gradient(sampler3D linear_coefficients, ivec3 size,
//          vec3 p, out vec3 gradient)
// Sampler: linear and clamped.
// Fetches: 8 linear
// Paper:   Deliot, "Biquadratic interpolation with independent sample weights"
#ifndef ST_FIELD_3D_QUADRATIC_FITTED8_GRADIENT_INCLUDED
#define ST_FIELD_3D_QUADRATIC_FITTED8_GRADIENT_INCLUDED

float st_field_3d_quadratic_fitted8_gradient(sampler3D linear_coefficients_, ivec3 size_, vec3 p_,
        out vec3 gradient_) {
    vec3 clamped_ = clamp(p_, vec3(0.0), vec3(size_ - 1));
    vec3 cell_ = floor(clamped_ + 0.5);
    ivec3 texels_ = size_ + 2;  // the coefficients have a border
    ivec3 texel_ = ivec3(cell_) + 1;  // of the cell's own node
    vec4 slopes_[3];
    vec3 t_ = clamped_ - cell_;
    vec3 gain_[2];
    vec3 coord_[2];

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0_ = 0.5 * t_ - 0.25;
    gain_[0] = 0.5 - t_;
    gain_[1] = 0.5 + t_;
    coord_[0] = (vec3(texel_) + 0.5 + offset0_) / vec3(texels_);
    coord_[1] = (vec3(texel_) + 0.5 + (0.5 * t_ + 0.25)) / vec3(texels_);

    // The slope along an axis is twice the difference between its two linear fetches.
    vec4 sum_ = vec4(0.0);
    slopes_[0] = vec4(0.0);
    slopes_[1] = vec4(0.0);
    slopes_[2] = vec4(0.0);
    for (int i_ = 0; i_ < 2; i_++) {
        for (int j_ = 0; j_ < 2; j_++) {
            for (int k_ = 0; k_ < 2; k_++) {
                vec4 value_ = textureLod(linear_coefficients_, vec3(coord_[i_].x, coord_[j_].y, coord_[k_].z),
                        0.0);
                vec3 gain_slope_ = vec3(4 * ivec3(i_, j_, k_) - 2);
                vec3 slope_ = vec3(gain_slope_.x * (gain_[j_].y * gain_[k_].z),
                        gain_[i_].x * (gain_slope_.y * gain_[k_].z),
                        gain_[i_].x * (gain_[j_].y * gain_slope_.z));
                sum_ += gain_[i_].x * (gain_[j_].y * gain_[k_].z) * value_;
                for (int b_ = 0; b_ < 3; b_++) slopes_[b_] += slope_[b_] * value_;
            }
        }
    }
    gradient_ = vec3(slopes_[0].r, slopes_[1].r, slopes_[2].r);
    return sum_.r - 128.0 / 255.0;
}

#endif

// subtexel trace-distance, in Godot 4's shading language. Sphere traces a ray, in node
// coordinates, through the quadratic B-spline of a fitted field. It returns t for the first hit at
// origin + t * direction, -1 for a miss, or -2 if it ran out of steps, and the gradient there, per
// cell. `subtexel bake IN OUT.json` writes the textures and the other arguments.
// Call:    float st_trace_distance_quadratic_fitted8(sampler3D linear_coefficients, ivec3 size,
//          float guide_slope, float guide_margin, vec3 origin, vec3 direction, out vec3 gradient)
// Sampler: linear and clamped.
// Fetches: 1 for each step, and 8 linear for each that is near the surface
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946
#ifndef ST_TRACE_DISTANCE_QUADRATIC_FITTED8_INCLUDED
#define ST_TRACE_DISTANCE_QUADRATIC_FITTED8_INCLUDED

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
vec2 st_tdqf8_ray_box(vec3 origin_, vec3 inverse_direction_, vec3 high_) {
    vec3 a_ = -origin_ * inverse_direction_;
    vec3 b_ = (high_ - origin_) * inverse_direction_;
    vec3 enter_ = min(a_, b_);
    vec3 leave_ = max(a_, b_);
    return vec2(max(max(enter_.x, enter_.y), max(enter_.z, 0.0)), min(min(leave_.x, leave_.y), leave_.z));
}

// The field's value at p, and its gradient per cell.
float st_tdqf8_spline_at(sampler3D coefficients_, vec3 p_, out vec3 gradient_) {
    vec3 cell_ = floor(p_ + 0.5);
    vec3 t_ = p_ - cell_;
    vec3 w_[3];
    vec3 d_[3];
    w_[0] = (t_ - 0.5) * (t_ - 0.5) * 0.5;
    w_[1] = 0.75 - t_ * t_;
    w_[2] = (t_ + 0.5) * (t_ + 0.5) * 0.5;
    d_[0] = t_ - 0.5;
    d_[1] = -2.0 * t_;
    d_[2] = t_ + 0.5;
    vec4 sum_ = vec4(0.0);  // the value, and then its derivative along each axis
    for (int k_ = 0; k_ < 3; k_++) {
        vec3 plane_ = vec3(0.0);
        for (int j_ = 0; j_ < 3; j_++) {
            vec2 row_ = vec2(0.0);
            for (int i_ = 0; i_ < 3; i_++) {
                row_ += vec2(w_[i_].x, d_[i_].x)
                        * texelFetch(coefficients_, ivec3(cell_) + ivec3(i_, j_, k_), 0).r;
            }
            plane_ += vec3(w_[j_].y * row_, d_[j_].y * row_.x);
        }
        sum_ += vec4(w_[k_].z * plane_, d_[k_].z * plane_.x);
    }
    gradient_ = sum_.yzw;
    return sum_.x - 128.0 / 255.0;
}

// The field's value at p, and its gradient per cell, from the same eight linear fetches.
float st_tdqf8_spline_merged_at(sampler3D linear_coefficients_, ivec3 size_, vec3 p_, out vec3 gradient_) {
    vec3 cell_ = floor(p_ + 0.5);
    vec3 t_ = p_ - cell_;

    // De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
    vec3 offset0_ = 0.5 * t_ - 0.25;
    vec3 gain1_ = 0.5 + t_;
    vec3 low_ = (vec3(ivec3(cell_) + 1) + 0.5 + offset0_) / vec3(size_ + 2);
    vec3 high_ = (vec3(ivec3(cell_) + 1) + 0.5 + (0.5 * t_ + 0.25)) / vec3(size_ + 2);
    vec4 left_;  // the fetches at low.x and at high.x
    vec4 right_;  // the fetches at low.x and at high.x
    for (int n_ = 0; n_ < 4; n_++) {
        vec2 vw_ = vec2(n_ % 2 == 0 ? low_.y : high_.y, n_ < 2 ? low_.z : high_.z);
        left_[n_] = textureLod(linear_coefficients_, vec3(low_.x, vw_), 0.0).r;
        right_[n_] = textureLod(linear_coefficients_, vec3(high_.x, vw_), 0.0).r;
    }
    // The slope along an axis is twice the difference between its two fetches.
    vec4 x_ = mix(left_, right_, gain1_.x);
    vec4 dx_ = right_ - left_;
    vec2 y_ = mix(x_.xz, x_.yw, gain1_.y);
    vec2 y_dx_ = mix(dx_.xz, dx_.yw, gain1_.y);
    vec2 dy_ = x_.yw - x_.xz;
    gradient_ = 2.0 * vec3(mix(y_dx_.x, y_dx_.y, gain1_.z), mix(dy_.x, dy_.y, gain1_.z), y_.y - y_.x);
    return mix(y_.x, y_.y, gain1_.z) - 128.0 / 255.0;
}

// Newton's step to the root, or a shorter one if the slope along the ray puts that too far away.
float st_tdqf8_newton_step(float value_, float ray_slope_, float stride_) {
    float longest_ = abs(value_) + stride_;
    return ray_slope_ * longest_ > abs(value_) ? value_ / ray_slope_ : value_ > 0.0 ? longest_ : -longest_;
}

float st_trace_distance_quadratic_fitted8(sampler3D linear_coefficients_, ivec3 size_, float guide_slope_,
        float guide_margin_, vec3 origin_, vec3 direction_, out vec3 gradient_) {
    const float STRIDE_ = 0.3;  // the most that a step near the surface adds to the distance that was read
    const float OVERSTEP_ = 0.3;  // the most that a step adds to the distance that was read
    const float NEAR_ = 0.1;  // in cells: closer than this to the guide, Newton's method takes over
    const float FAR_ = 0.15;  // farther than this from the guide, a receding ray goes back to it
    const float SLIVER_ = 0.06;  // the most of a ray that may go unchecked where it passes closest
    const float NONE_ = 1e30;  // marks a t that is not known yet
    const float APPROACH_ = 0.6;  // replaces STRIDE while the ray nears the surface, for the step is checked
    const float TOLERANCE_ = 0.02;  // a hit's last step, squared, is under this times the slope

    float t_scale_ = length(direction_);
    vec3 unit_dir_ = direction_ / t_scale_;
    int steps_left_ = 4096;
    vec2 span_ = st_tdqf8_ray_box(origin_, 1.0 / (unit_dir_ + 1e-12), vec3(size_ - 1));
    vec3 entry_ = origin_ + span_.x * unit_dir_;  // t counts from here, to keep its rounding error small
    float end_ = span_.y - span_.x;

    float t_ = 0.0;
    gradient_ = vec3(0.0);
    float side_ = 1.0;  // -1 if the eye is inside the solid
    bool found_ = false;
    if (end_ > 0.0) {
        do {
            // Far from the surface, march on a trilinear guide whose solid contains the true one.
            // The ray in texture coordinates, and the conversion from a texel's value to a distance in cells.
            vec3 uvw_start_ = (entry_ + 1.5) / vec3(size_ + 2);
            vec3 uvw_dir_ = unit_dir_ / vec3(size_ + 2);
            float bias_ = guide_margin_ + 128.0 / 255.0;
            float to_cells_ = 1.0 / guide_slope_;
            float value_ = (textureLod(linear_coefficients_, uvw_start_ + t_ * uvw_dir_, 0.0).r - bias_)
                    * to_cells_;
            float t_before_ = t_;  // the last t that was short of the surface
            float ray_slope_ = 1.0;  // -d(value)/dt over the last step: positive as the ray nears the surface
            steps_left_--;
            while (value_ > NEAR_ && t_ < end_ && steps_left_ > 0) {
                // Overstep, but never far past the root that the slope predicts, or a thin sheet is missed.
                steps_left_--;
                t_before_ = t_;
                t_ = min(t_ + min(value_ + OVERSTEP_, value_ / max(ray_slope_, 1e-6) + 0.008), end_);
                float next_ = (textureLod(linear_coefficients_, uvw_start_ + t_ * uvw_dir_, 0.0).r - bias_)
                        * to_cells_;
                ray_slope_ = (value_ - next_) / (t_ - t_before_);
                value_ = next_;
            }

            // Near the surface, Newton's method reads the field itself. It is a separate loop because GPUs
            // run rays in lockstep, so a costly branch in the loop above would slow every step.
            bool searching_ = value_ <= NEAR_ && steps_left_ > 0;
            float t_clear_ = t_ + value_ + SLIVER_;  // the ray is known to be clear up to here
            float t_after_ = NONE_;  // the first t that was past the surface
            if (searching_ && t_ > 0.0) {
                t_ = clamp(t_ + st_tdqf8_newton_step(value_ + guide_margin_ * to_cells_, ray_slope_,
                        APPROACH_), t_before_, end_);
            }
            if (searching_) {
                do {
                    steps_left_--;
                    float next_ = st_tdqf8_spline_merged_at(linear_coefficients_, size_,
                            entry_ + t_ * unit_dir_, gradient_);
                    if (t_ == 0.0 && next_ < 0.0) side_ = -1.0;
                    next_ *= side_ * to_cells_;
                    ray_slope_ = -dot(side_ * to_cells_ * gradient_, unit_dir_);
                    value_ = next_;

                    // If the ray has just passed its closest approach, it may have stepped over a thin sheet.
                    bool skipped_ = value_ > 0.0 && ray_slope_ < 0.0 && t_ - value_ > t_clear_
                            && t_clear_ > t_before_;
                    if (value_ <= 0.0) t_after_ = t_;
                    if (value_ > 0.0 && !skipped_) t_before_ = t_;

                    float dt_ = st_tdqf8_newton_step(value_, ray_slope_,
                            ray_slope_ > 0.0 ? APPROACH_ : STRIDE_);
                    bool converged_ = dt_ * dt_ < TOLERANCE_ * ray_slope_;
                    bool clipped_ = side_ < 0.0 && span_.x > 0.0;  // the ray entered the box inside the solid
                    bool receding_ = side_ > 0.0 && t_after_ == NONE_ && !skipped_ && ray_slope_ < 0.0
                            && value_ > FAR_ + guide_margin_ * to_cells_;
                    found_ = clipped_ || (converged_ && t_ + dt_ <= end_) || t_after_ - t_before_ < 0.01;
                    searching_ = !found_ && !receding_ && t_before_ < end_ && steps_left_ > 0;

                    // Bisect if the step would leave the bracket. Rounded blends can make Newton's method
                    // cycle.
                    float next_t_ = skipped_ ? t_clear_ : t_ + (receding_ ? value_ : dt_);
                    if (!converged_ && (next_t_ <= t_before_ || next_t_ >= t_after_)) {
                        next_t_ = 0.5 * (t_before_ + t_after_);
                    }
                    t_clear_ = ray_slope_ > 0.0 ? t_ + value_ + SLIVER_ : NONE_;
                    if (!clipped_) t_ = clamp(next_t_, t_before_, end_);
                } while (searching_);
            }
        } while (!found_ && t_ < end_ && steps_left_ > 0);
    }
    float hit_ = found_ ? span_.x + t_ : t_ < end_ ? -2.0 : -1.0;
    if (hit_ < 0.0) gradient_ = vec3(0.0);
    if (hit_ < 0.0) return hit_;

    // One exact evaluation gives the gradient, and a last Newton step unless that is long.
    vec3 p_ = origin_ + hit_ * unit_dir_;
    float value_ = st_tdqf8_spline_at(linear_coefficients_, p_, gradient_);
    float ray_slope_ = -dot(gradient_, unit_dir_);
    if (abs(value_) < 0.1 * abs(ray_slope_)) hit_ = max(hit_ + value_ / ray_slope_, 0.0);
    return hit_ / t_scale_;
}

#endif

// subtexel trace-heightfield, in Godot 4's shading language. Traces a ray, in (column, height,
// row), over a Hermite heightfield. It returns t for the first hit at origin + t * direction, -1
// for a miss, or -2 if it ran out of steps, and the gradient there, per cell. `subtexel bake IN
// OUT.json` writes the textures and the other arguments.
// Call:    float st_trace_heightfield(sampler2D nodes, sampler2D bounds, ivec2 size, int levels,
//          vec2 height_range, vec3 origin, vec3 direction, out vec2 gradient)
// Sampler: any; texelFetch does not filter. In GL, the texture must be complete.
// Fetches: 1 for each step, and 4 for each cell that is tested
// Paper:   Ban and Valasek, Computer-Aided Design and Applications, 2025, doi
//          10.14733/cadaps.2025.927-946
#ifndef ST_TRACE_HEIGHTFIELD_INCLUDED
#define ST_TRACE_HEIGHTFIELD_INCLUDED

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
vec2 st_th_ray_box(vec3 origin_, vec3 inverse_direction_, vec3 low_, vec3 high_) {
    vec3 a_ = (low_ - origin_) * inverse_direction_;
    vec3 b_ = (high_ - origin_) * inverse_direction_;
    vec3 enter_ = min(a_, b_);
    vec3 leave_ = max(a_, b_);
    return vec2(max(max(enter_.x, enter_.y), max(enter_.z, 0.0)), min(min(leave_.x, leave_.y), leave_.z));
}

// The Hermite polynomials on [0, 1] (Ban and Valasek, section 3.2).
// w[k] holds the weights of the k-th derivative: .x at node 0, .y at node 1.
void st_th_hermite_weights(float t_, out vec2 w_[2]) {
    float s_ = 1.0 - t_;
    float blend_ = t_ * t_ * (3.0 - 2.0 * t_);
    w_[0] = vec2(1.0 - blend_, blend_);
    w_[1] = t_ * s_ * vec2(s_, -t_);
}

// The derivatives of the Hermite polynomials with respect to t.
void st_th_hermite_slopes(float t_, out vec2 d_[2]) {
    float s_ = 1.0 - t_;
    d_[0] = 6.0 * t_ * s_ * vec2(-1.0, 1.0);
    d_[1] = vec2(s_ * (1.0 - 3.0 * t_), t_ * (1.0 - 3.0 * s_));
}

struct st_th_Hermite {
    float base;  // subtracted from every value, to avoid cancellation in the gradient
    vec4 first[4];
};

// Fetches the nodes at the corners.
st_th_Hermite st_th_hermite_load(sampler2D nodes_, ivec2 cell_) {
    st_th_Hermite piece_;
    piece_.first[0] = texelFetch(nodes_, cell_, 0);
    piece_.first[1] = texelFetch(nodes_, cell_ + ivec2(1, 0), 0);
    piece_.first[2] = texelFetch(nodes_, cell_ + ivec2(0, 1), 0);
    piece_.first[3] = texelFetch(nodes_, cell_ + 1, 0);
    piece_.base = piece_.first[0].x;
    piece_.first[0].x -= piece_.base;
    piece_.first[1].x -= piece_.base;
    piece_.first[2].x -= piece_.base;
    piece_.first[3].x -= piece_.base;
    return piece_;
}

// The tensor product of one set of polynomials for each axis, summed along x first.
float st_th_hermite_sum(st_th_Hermite piece_, vec2 x_[2], vec2 y_[2]) {
    float sum_ = 0.0;
    for (int j_ = 0; j_ < 2; j_++) {
        vec4 a_ = piece_.first[2 * j_];
        vec4 b_ = piece_.first[2 * j_ + 1];
        vec2 row_ = x_[0].x * a_.xz + x_[0].y * b_.xz;  // f, fy
        row_ += x_[1].x * a_.yw + x_[1].y * b_.yw;
        sum_ += y_[1][j_] * row_.y;
        sum_ += y_[0][j_] * row_.x;
    }
    return sum_;
}

// The value at t, which runs from 0 to 1 across the cell.
float st_th_hermite_value(st_th_Hermite piece_, vec2 t_) {
    vec2 x_[2];
    vec2 y_[2];
    st_th_hermite_weights(t_.x, x_);
    st_th_hermite_weights(t_.y, y_);
    return piece_.base + st_th_hermite_sum(piece_, x_, y_);
}

// The exact gradient at t, per cell.
vec2 st_th_hermite_gradient(st_th_Hermite piece_, vec2 t_) {
    vec2 x_[2];
    vec2 y_[2];
    vec2 dx_[2];
    vec2 dy_[2];
    st_th_hermite_weights(t_.x, x_);
    st_th_hermite_weights(t_.y, y_);
    st_th_hermite_slopes(t_.x, dx_);
    st_th_hermite_slopes(t_.y, dy_);
    return vec2(st_th_hermite_sum(piece_, dx_, y_), st_th_hermite_sum(piece_, x_, dy_));
}

// The gap: the signed height of p above the patch. p.xz is relative to the cell.
float st_th_height_gap(st_th_Hermite piece_, vec3 p_) {
    return p_.y - st_th_hermite_value(piece_, p_.xz);
}

// Brackets the gap's first sign change along start + s * delta, for s from 0 to 1.
// The bracket is (s before, s after, gap before, gap after).
bool st_th_height_bracket(st_th_Hermite piece_, vec3 start_, vec3 delta_, out vec4 bracket_) {
    float ds_ = 1.0 / 4.0;
    float gap_[5];
    for (int i_ = 0; i_ <= 4; i_++) gap_[i_] = st_th_height_gap(piece_, start_ + float(i_) * ds_ * delta_);
    float side_ = gap_[0] < 0.0 ? -1.0 : 1.0;

    bracket_ = vec4(2.0, 2.0, 0.0, 0.0);
    for (int j_ = 4; j_ > 0; j_--) {
        if (side_ * gap_[j_] <= 0.0) {
            bracket_ = vec4(float(j_ - 1) * ds_, float(j_) * ds_, gap_[j_ - 1], gap_[j_]);
        }
    }
    // A grazing ray can dip in and out between samples. Fit a parabola to each three in a row,
    // and test the lowest minimum that comes before the bracket.
    float deepest_ = 1e37;
    vec3 dip_ = vec3(0.0, 0.0, gap_[0]);  // (s before the minimum, s at it, gap before it)
    for (int k_ = 1; k_ < 4; k_++) {
        float slope_ = 0.5 * side_ * (gap_[k_ + 1] - gap_[k_ - 1]);
        float curvature_ = side_ * (gap_[k_ + 1] - 2.0 * gap_[k_] + gap_[k_ - 1]);
        float shift_ = -slope_ / max(curvature_, pow(10.0, -30.0));
        float depth_ = side_ * gap_[k_] + 0.5 * slope_ * shift_;
        float s_ = (float(k_) + shift_) * ds_;
        if (abs(shift_) < 1.0 && depth_ < deepest_ && s_ < bracket_.x) {
            deepest_ = depth_;
            dip_ = vec3(float(k_ - 1) * ds_, s_, gap_[k_ - 1]);
        }
    }
    float lowest_ = st_th_height_gap(piece_, start_ + dip_.y * delta_);
    if (side_ * lowest_ <= 0.0) bracket_ = vec4(dip_, lowest_);
    return bracket_.x < 2.0;
}

// Regula falsi, with the Anderson-Bjorck scaling that keeps the far end from sticking.
float st_th_height_refine(st_th_Hermite piece_, vec3 start_, vec3 delta_, vec4 bracket_) {
    for (int i_ = 0; i_ < 4; i_++) {
        float s_ = mix(bracket_.x, bracket_.y,
                abs(bracket_.z) / (abs(bracket_.z) + abs(bracket_.w) + pow(10.0, -37.0)));
        float gap_ = st_th_height_gap(piece_, start_ + s_ * delta_);
        if ((gap_ < 0.0) == (bracket_.w < 0.0)) {
            float damping_ = 1.0 - abs(gap_) / (abs(bracket_.w) + pow(10.0, -37.0));
            bracket_ = vec4(bracket_.x, s_, bracket_.z * (damping_ > 0.1 ? damping_ : 0.5), gap_);
        } else {
            bracket_ = vec4(bracket_.y, s_, bracket_.w, gap_);
        }
    }
    return mix(bracket_.x, bracket_.y,
            abs(bracket_.z) / (abs(bracket_.z) + abs(bracket_.w) + pow(10.0, -37.0)));
}

float st_trace_heightfield(sampler2D nodes_, sampler2D bounds_, ivec2 size_, int levels_, vec2 height_range_,
        vec3 origin_, vec3 direction_, out vec2 gradient_) {
    float t_scale_ = max(length(direction_.xz),
            abs(direction_.y) / max(height_range_.y - height_range_.x, 0.01));
    int steps_left_ = 4096;
    vec3 origin2_ = origin_;
    vec3 direction2_ = direction_ / t_scale_;

    // Returns t at the ray's first hit on a heightfield, from above or below, and the gradient there.
    // The ray is in (column, height, row), with direction.xz no longer than about 1.
    //
    // `bounds` is a min-max mipmap of the patches' heights, overshoot included. Level n starts at
    // column w - (w >> n) + 2 n, where w = 2 size.x; `levels` is the top level's number.
    // A cheap inner loop descends it to a cell that the ray may hit, and only then is a patch fetched:
    // GPUs run rays in lockstep, so a costly branch inside that loop would slow them all.
    direction2_ = direction2_ + 1e-12;
    vec3 inverse_direction_ = 1.0 / direction2_;
    vec3 low_ = vec3(0.0, height_range_.x, 0.0);
    vec3 high_ = vec3(float(size_.x - 1), height_range_.y, float(size_.y - 1));
    // Measuring t from the box entry keeps rounding error at the grid's scale, however far the eye is.
    float t_entry_ = max(0.99999 * st_th_ray_box(origin2_, inverse_direction_, low_, high_).x - 0.01, 0.0);
    origin2_ += t_entry_ * direction2_;
    // Again, for a level terrain's has no depth.
    vec2 span_ = st_th_ray_box(origin2_, inverse_direction_, low_, high_);
    origin2_ += vec3(0.0);
    float t_ = span_.x;
    float end_ = min(span_.y, 1e37 - t_entry_);

    float epsilon_ = float(max(size_.x, size_.y) + 256) * 5e-7;  // exceeds that rounding error, in cells
    vec2 forward_ = step(0.0, direction2_.xz);
    vec2 nudged_ = origin2_.xz + (2.0 * forward_ - 1.0) * epsilon_;
    vec2 last_cell_ = vec2(size_ - 2);
    int level_ = max(levels_ - 3, 0);

    bool found_ = false;
    st_th_Hermite piece_;
    vec3 start_ = vec3(0.0);
    vec3 delta_ = vec3(0.0);
    vec4 bracket_ = vec4(0.0);
    vec2 t_range_ = vec2(0.0);
    if (t_ <= end_) {
        do {
            ivec2 cell_ = ivec2(0);
            bool at_leaf_ = false;
            while (!at_leaf_ && t_ <= end_ && steps_left_ > 0) {
                steps_left_--;
                cell_ = ivec2(clamp(floor(nudged_ + t_ * direction2_.xz), vec2(0.0), last_cell_));
                ivec2 node_ = cell_ >> level_;
                int column_ = 2 * size_.x - ((2 * size_.x) >> level_) + 2 * level_;
                vec2 slab_ = texelFetch(bounds_, ivec2(column_ + node_.x, node_.y), 0).xy;
                slab_ = ((direction2_.y < 0.0 ? slab_.yx : slab_) - origin2_.y) * inverse_direction_.y;
                ivec2 exit_wall_ = node_ + ivec2(forward_);
                vec2 t_walls_ = (vec2(exit_wall_ << level_) - origin2_.xz) * inverse_direction_.xz;
                float t_exit_ = min(t_walls_.x, t_walls_.y);
                t_range_ = vec2(max(t_, slab_.x), min(min(t_exit_, end_), slab_.y));
                bool overlaps_ = t_range_.x <= t_range_.y + epsilon_;
                at_leaf_ = overlaps_ && level_ == 0;
                if (overlaps_ && level_ > 0) {
                    t_ = min(t_range_.x, max(t_range_.y, t_));
                    level_--;
                } else {
                    t_ = t_exit_ > t_ ? t_exit_ : end_ + 1.0;  // no further wall: the ray has left the grid
                    // An even wall is also the parent node's, so go up a level to skip more at once.
                    int wall_ = t_walls_.x < t_walls_.y ? exit_wall_.x : exit_wall_.y;
                    level_ = min(level_ + 1 - (wall_ & 1), levels_);
                }
            }
            if (at_leaf_) {
                // Neighbouring ray segments overlap a little, so no root falls between them.
                t_range_ = vec2(max(t_range_.x - 2.0 * epsilon_, 0.0), t_range_.y + 2.0 * epsilon_);
                piece_ = st_th_hermite_load(nodes_, cell_);
                start_ = origin2_ - vec3(float(cell_.x), 0.0, float(cell_.y));
                start_ += t_range_.x * direction2_;
                delta_ = (t_range_.y - t_range_.x) * direction2_;
                found_ = st_th_height_bracket(piece_, start_, delta_, bracket_);
            }
        } while (!found_ && t_ <= end_ && steps_left_ > 0);
    }
    float hit_ = t_ <= end_ ? -2.0 : -1.0;
    gradient_ = vec2(0.0);
    if (found_) {
        float s_ = st_th_height_refine(piece_, start_, delta_, bracket_);
        hit_ = t_entry_ + mix(t_range_.x, t_range_.y, s_);
        gradient_ = st_th_hermite_gradient(piece_, start_.xz + s_ * delta_.xz);
    }
    if (hit_ < 0.0) return hit_;
    return hit_ / t_scale_;
}

#endif
