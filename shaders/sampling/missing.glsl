// NaN and the infinities mark a missing value. The bits are tested because compilers may
// assume that isnan() is false.
bool is_missing(float value) {
    return (floatBitsToUint(value) & 0x7f800000u) == 0x7f800000u;
}

float missing_value() {
    return uintBitsToFloat(0x7fc00000u);
}

// Sets the missing channels to 0. Returns 1 for each channel that is present, else 0.
vec4 drop_missing(inout vec4 value) {
    vec4 present = vec4(1.0);
    for (int c = 0; c < 4; c++) {
        present[c] = is_missing(value[c]) ? 0.0 : 1.0;
        value[c] = is_missing(value[c]) ? 0.0 : value[c];
    }
    return present;
}
