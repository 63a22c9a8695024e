/// Antiringing filters one axis at a time, and clamps each result to the range of the taps under the
/// kernel's main lobe. The taps beside those are its flanks.
#include "sampling/kernel.glsl"
#include "sampling/missing.glsl"

#switch HOLES    // samples may be missing
#switch SHIFTED  // an offset has been taken off the values, so their signs mean nothing

/// Widens the clamp range to admit smooth extrema. A kernel that does not interpolate may also reach
/// `blurred`, the value under its positive weights alone, which cannot ring.
void widen(inout vec4 low, inout vec4 high, vec4 flank_low, vec4 flank_high, vec4 blurred) {
#if KERNEL_TAPS > 3
    /// Three taps cannot tell a peak from an edge.
    // Unlike an edge, a smooth peak stands above the taps on both sides. It may overshoot by 0.16 of
    // the smaller drop, a little more than a parabola does. A trough may undershoot likewise.
    high = max(high, high + 0.16 * (high - flank_high));
#if SHIFTED
    low = min(low, low + 0.16 * (low - flank_low));
#else
    vec4 lower_limit = min(1e18 * low, 0.0);  // taps that are not negative never give a negative result
    low = max(min(low, low + 0.16 * (low - flank_low)), lower_limit);
#endif
#endif
#if KERNEL_SMOOTHS
    low = min(low, blurred);
    high = max(high, blurred);
#endif
}

// Sums over the taps along one axis, with the range of those under the main lobe and of those beside it.
struct Run {
    vec4 sum;
    float total;
    vec4 low, high, flank_low, flank_high;
#if KERNEL_SMOOTHS
    vec4 blur, blur_total;  // under the positive weights alone, which cannot ring
#endif
#if HOLES
    vec4 kept, anchor_value, anchor_kept, lost;
#endif
};

Run empty_run() {
    Run run;
    run.sum = vec4(0.0);
    run.total = 0.0;
    run.low = vec4(1e37);
    run.high = vec4(-1e37);
    run.flank_low = vec4(1e37);
    run.flank_high = vec4(-1e37);
#if KERNEL_SMOOTHS
    run.blur = vec4(0.0);
    run.blur_total = vec4(1e-20);
#endif
#if HOLES
    run.kept = vec4(0.0);
    run.anchor_value = vec4(0.0);
    run.anchor_kept = vec4(0.0);
    run.lost = vec4(0.0);
#endif
    return run;
}

/// Accumulates one tap. `tap_distance` is in the kernel's units. If the tap is missing, `decides` is
/// its weight towards making the result missing.
void add_to(inout Run run, vec4 value, float weight, float tap_distance, float decides) {
    vec4 sample_weight = vec4(1.0), exclusion = vec4(0.0);
#if HOLES
    sample_weight -= gaps_in(value);
    exclusion = 1e37 * (1.0 - sample_weight);
    value = replaced(value, 1.0 - sample_weight, vec4(0.0));
    run.kept += weight * sample_weight;
    run.anchor_value += abs(weight) * value;
    run.anchor_kept += abs(weight) * sample_weight;
    run.lost += decides * (1.0 - sample_weight);
#endif
#if KERNEL_SMOOTHS
    run.blur += max(weight, 0.0) * value;
    run.blur_total += max(weight, 0.0) * sample_weight;
#endif
    run.sum += weight * value;
    run.total += weight;
    if (tap_distance < 1.0001) {
        run.low = min(run.low, value + exclusion);
        run.high = max(run.high, value - exclusion);
    } else if (tap_distance < 1.9999) {
        run.flank_low = min(run.flank_low, value - exclusion);
        run.flank_high = max(run.flank_high, value + exclusion);
    }
}

vec4 result_of(Run run) {
    vec4 low = run.low, high = run.high;
#if KERNEL_SMOOTHS
    widen(low, high, run.flank_low, run.flank_high, run.blur / run.blur_total);
#else
    widen(low, high, run.flank_low, run.flank_high, vec4(0.0));
#endif
#if HOLES
    Sums sums = Sums(run.sum / run.total, run.kept / run.total, run.anchor_value, run.anchor_kept);
    vec4 clamped = min(max(renormalised(sums), low), high);
    return replaced(clamped, gaps_after(sums.anchor_kept, run.lost / run.total), vec4(missing_value()));
#else
    return clamp(run.sum / run.total, low, high);
#endif
}
