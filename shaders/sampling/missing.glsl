// NaN and the infinities mark a missing value. The bits are tested because compilers may
// assume that isnan() is false.
bool is_missing(float value) {
    return (floatBitsToUint(value) & 0x7f800000u) == 0x7f800000u;
}

// Tests for NaN by its bits, because compilers may assume that isnan() is false.
bool is_nan(float value) {
    return (floatBitsToUint(value) & 0x7fffffffu) > 0x7f800000u;
}

float missing_value() {
    return uintBitsToFloat(0x7fc00000u);
}

// 1 for each channel that is missing, and otherwise 0.
vec4 gaps_in(vec4 value) {
    return vec4(is_missing(value.x), is_missing(value.y), is_missing(value.z), is_missing(value.w));
}

// Each channel of `value`, or of `other` where `gaps` is 1. mix() would let a NaN through.
vec4 replaced(vec4 value, vec4 gaps, vec4 other) {
    return vec4(gaps.x > 0.5 ? other.x : value.x, gaps.y > 0.5 ? other.y : value.y,
                gaps.z > 0.5 ? other.z : value.z, gaps.w > 0.5 ? other.w : value.w);
}

// What a filter adds up where samples may be missing. A tap's sample_weight is 0 if it is missing,
// and otherwise its sample's own weight.
struct Sums {
    vec4 value;         // sum of kernel * sample_weight * value
    vec4 kept;          // sum of kernel * sample_weight
    vec4 anchor_value;  // and the same two sums under |kernel|
    vec4 anchor_kept;
};

// Dividing by the weight that is kept would spike where negative lobes nearly cancel it. The lost
// weight goes instead to an anchor: the mean of the samples under |kernel|. For a kernel that is
// never negative the two are the same.
vec4 anchor_of(Sums sums) {
    return sums.anchor_value / max(sums.anchor_kept, 1e-37);
}

vec4 renormalised(Sums sums) {
    return sums.value + (1.0 - sums.kept) * anchor_of(sums);
}

// 1 for each channel of a result that is missing: where no weight is kept, or where `lost` is over
// a half. `lost` is the weight of the missing samples among those that decide, such as the nearest.
vec4 gaps_after(vec4 anchor_kept, vec4 lost) {
    return max(step(0.5001, lost), step(anchor_kept, vec4(1e-37)));
}
