/// The kernel, stretched over a footprint. A pass whose KERNEL serves something else may first
/// define STRETCHED_TAPS and stretched_kernel, and one that reads an atlas may define stretched_tap.
/// Godot refuses a loop whose condition starts with the name of a type.
#switch ANTIRING  // results are clamped as sampling/antiring.glsl says
#switch HOLES     // samples may be missing
#include "sampling/edge.glsl"
#include "sampling/footprint.glsl"
#ifndef STRETCHED_TAPS
#include "sampling/kernel.glsl"
#define STRETCHED_TAPS KERNEL_TAPS
#define stretched_kernel kernel_at
#endif
#ifndef stretched_tap
#define stretched_tap tap
#endif
#if ANTIRING
#include "sampling/antiring.glsl"
#elif HOLES
#include "sampling/missing.glsl"
#endif

#if AREA
// The mean over the footprint at cell + t, with each texel weighted by its covered area.
vec4 stretched_at(Sampler tex, int level, ivec2 size, ivec2 cell, vec2 t, Footprint shape, vec4 fill) {
    vec4 rise = shape.y.yzwx - shape.y;
    vec4 dx_dy = (shape.x.yzwx - shape.x) * rise / max(rise * rise, 1e-20);
    float reach = reach_of(shape).y + 0.5;

    vec4 sum = vec4(0.0);
    float total = 0.0;
#if HOLES
    vec4 kept = vec4(0.0);
#endif
    for (int y = int(ceil(t.y - reach)); t.y + reach > float(y); y++) {
        // The part of each side that lies in this row: its signed height, and its two ends along x.
        vec4 from = clamp(shape.y, float(y) - t.y - 0.5, float(y) - t.y + 0.5);
        vec4 height = from.yzwx - from;
        vec4 start = shape.x + dx_dy * (from - shape.y);
        vec4 left = start + min(dx_dy * height, 0.0), right = start + max(dx_dy * height, 0.0);
        vec4 exclusion = 1e9 * step(abs(height), vec4(0.0));
        vec2 min_x = min(left.xy + exclusion.xy, left.zw + exclusion.zw);
        vec2 max_x = max(right.xy - exclusion.xy, right.zw - exclusion.zw);
        int end = int(floor(max(max(max_x.x, max_x.y), -200.0) + t.x + 0.5));
        float covered = 0.0;
        for (int x = int(floor(min(min(min_x.x, min_x.y), 200.0) + t.x + 0.5)); x <= end; x++) {
            // The area left of this texel's right edge sums each side's height times its mean clamped x.
            float edge_x = min(float(x) - t.x + 0.5, max(max_x.x, max_x.y));
            vec4 within = clamp(vec4(edge_x), left, right) - left;
            vec4 mean = min(right - edge_x, 0.0) - 0.5 * within * within / max(right - left, 1e-20);
            float weight = max(dot(height, mean) - covered, 0.0);
            covered += weight;
            vec4 value = stretched_tap(tex, level, edge_texel(cell + ivec2(x, y), size), fill);
#if HOLES
            vec4 absent = gaps_in(value);
            value = replaced(value, absent, vec4(0.0));
            kept += weight * (1.0 - absent);
#endif
            sum += weight * value;
        }
        total += covered;
    }
#if HOLES
    return replaced(sum / max(kept, 1e-37), gaps_after(kept, 1.0 - kept / total), vec4(missing_value()));
#else
    return sum / max(total, 1e-37);
#endif
}
#elif ANTIRING
// The filtered value at cell + t: each row that the footprint covers, and then the rows' results.
vec4 stretched_at(Sampler tex, int level, ivec2 size, ivec2 cell, vec2 t, Footprint shape, vec4 fill) {
    vec2 reach = 0.5 * float(STRETCHED_TAPS) * shape.stretch;
    Run rows = empty_run();
    for (int y = int(ceil(t.y - reach.y)); t.y + reach.y >= float(y); y++) {
        float middle = t.x + shape.shear * (float(y) - t.y);
        Run row = empty_run();
        for (int x = int(ceil(middle - reach.x)); middle + reach.x >= float(x); x++) {
            float along_row = (middle - float(x)) / shape.stretch.x;
            float weight = stretched_kernel(vec2(along_row)).x;
            vec4 value = stretched_tap(tex, level, edge_texel(cell + ivec2(x, y), size), fill);
            add_to(row, value, weight, abs(along_row), weight);
        }
        float down = (t.y - float(y)) / shape.stretch.y;
        float weight = stretched_kernel(vec2(down)).x;
        add_to(rows, result_of(row), weight, abs(down), weight);
    }
    return result_of(rows);
}
#else
// The filtered value at cell + t, from the part of each row that the footprint covers.
vec4 stretched_at(Sampler tex, int level, ivec2 size, ivec2 cell, vec2 t, Footprint shape, vec4 fill) {
    // A step of one texel along a row, and of one row down, in the kernel's coordinates.
    vec2 across = vec2(shape.rotation.x, -shape.rotation.y) / shape.stretch.x;
    vec2 down = shape.rotation.yx / shape.stretch.y - shape.shear * across;
    vec2 texels = 1.0 / vec2(across.x, abs(across.y) > 1e-9 ? across.y : 1e-9);
    float radius = 0.5 * float(STRETCHED_TAPS);
    float reach = radius * shape.stretch.y * (shape.rotation.x + abs(shape.rotation.y));

    vec4 sum = vec4(0.0);
    float total = 0.0;
#if HOLES
    vec4 kept = vec4(0.0), anchor_value = vec4(0.0), anchor_kept = vec4(0.0);
#endif
    for (int y = int(ceil(t.y - reach)); t.y + reach >= float(y); y++) {
        vec2 start = t.x * across + (t.y - float(y)) * down;
        vec2 first = start * texels - radius * abs(texels);
        vec2 last = start * texels + radius * abs(texels);
        int end = int(floor(max(min(last.x, last.y), first.x - 1.0)));
        for (int x = int(ceil(min(max(first.x, first.y), last.x + 1.0))); x <= end; x++) {
            vec2 factors = stretched_kernel(start - float(x) * across);
            float weight = factors.x * factors.y;
            vec4 value = stretched_tap(tex, level, edge_texel(cell + ivec2(x, y), size), fill);
#if HOLES
            vec4 sample_weight = 1.0 - gaps_in(value);
            value = replaced(value, 1.0 - sample_weight, vec4(0.0));
            kept += weight * sample_weight;
            anchor_value += abs(weight) * value;
            anchor_kept += abs(weight) * sample_weight;
#endif
            sum += weight * value;
            total += weight;
        }
    }
#if HOLES
    Sums sums = Sums(sum / total, kept / total, anchor_value, anchor_kept);
    return replaced(renormalised(sums), gaps_after(sums.anchor_kept, 1.0 - sums.kept), vec4(missing_value()));
#else
    return sum / total;
#endif
}
#endif
