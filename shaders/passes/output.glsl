// The end of every filtering pass: from light to what the result's texture holds.
#include "sampling/color.glsl"

#switch OUTPUT  // 0 keeps the units, 1 changes them, 2 also rounds to whole numbers, 3 encodes sRGB

uniform vec4 output_offset;
uniform float output_scale;
uniform vec4 whole;  // how many steps make 1 in the texture, the least and greatest, and one step

vec4 in_output_units(vec4 stored) {
#if OUTPUT > 0
    stored = stored * output_scale + output_offset;
#endif
#if OUTPUT == 2
    stored = clamp(roundEven(stored * whole.x), whole.y, whole.z) * whole.w;  // a division is inexact
#elif OUTPUT == 3
    stored.rgb = linear_to_srgb(stored).rgb;
#endif
    return stored;
}

// `gaps` is 1 for each channel that is missing.
vec4 finished(vec4 light, vec4 gaps) {
    return replaced(in_output_units(from_light(light)), gaps, vec4(missing_value()));
}
