/// Antiringing filters one axis at a time, and holds each result within the range of the taps under the
/// kernel's main lobe. The taps beside those are its flanks.
#include "sampling/kernel.glsl"
#include "sampling/missing.glsl"

#switch HOLES    // samples may be missing
#switch SHIFTED  // an offset has been taken off the values, so their signs mean nothing

/// `blurred` is the value under the positive weights alone, which cannot ring. A kernel that misses
/// the samples may always give that.
void widen(inout vec4 low, inout vec4 high, vec4 flank_low, vec4 flank_high, vec4 blurred) {
#if KERNEL_TAPS > 3
    /// Three taps cannot tell a peak from an edge.
    // A smooth peak stands above the taps on both its flanks, which an edge does not. It may rise by 0.16
    // of the lesser drop, a little more than a parabola does. A hollow may sink likewise.
    high = max(high, high + 0.16 * (high - flank_high));
#if SHIFTED
    low = min(low, low + 0.16 * (low - flank_low));
#else
    vec4 least = min(1e18 * low, 0.0);  // what was not negative does not become so
    low = max(min(low, low + 0.16 * (low - flank_low)), least);
#endif
#endif
#if KERNEL_SMOOTHS
    low = min(low, blurred);
    high = max(high, blurred);
#endif
}

// The taps along one axis. Low and high are of those under the kernel's main lobe, or of its flanks.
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

/// `away` is the tap's distance as the kernel measures it. `decides` is its weight in making the
/// result missing, if it is missing itself.
void add_to(inout Run run, vec4 value, float weight, float away, float decides) {
    vec4 sample_weight = vec4(1.0), unknown = vec4(0.0);
#if HOLES
    sample_weight -= gaps_in(value);
    unknown = 1e37 * (1.0 - sample_weight);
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
    if (away < 1.0001) {
        run.low = min(run.low, value + unknown);
        run.high = max(run.high, value - unknown);
    } else if (away < 1.9999) {
        run.flank_low = min(run.flank_low, value - unknown);
        run.flank_high = max(run.flank_high, value + unknown);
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
    vec4 held = min(max(renormalised(sums), low), high);
    return replaced(held, gaps_after(sums.anchor_kept, run.lost / run.total), vec4(missing_value()));
#else
    return clamp(run.sum / run.total, low, high);
#endif
}
