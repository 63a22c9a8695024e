// The end of every filtering pass: from linear, premultiplied colour to what the result's texture holds.
#include "sampling/color.glsl"

#switch OUTPUT  // what is done to a value before it is written

uniform vec4 output_offset;
uniform float output_scale;
uniform vec4 whole;  // for integers: (steps in a texel value of 1, least, greatest, 1 / steps)

vec4 in_output_units(vec4 stored) {
#if OUTPUT != OUTPUT_SAME && OUTPUT != OUTPUT_LINEAR
    stored = stored * output_scale + output_offset;
#endif
#if OUTPUT == OUTPUT_ROUNDED
    stored = clamp(roundEven(stored * whole.x), whole.y, whole.z) * whole.w;  // a division is inexact
#elif OUTPUT == OUTPUT_SRGB
    stored.rgb = linear_to_srgb(stored).rgb;
#endif
    return stored;
}

// Encodes a filtered colour for the result's texture. `gaps` is 1 for each missing channel.
vec4 finished(vec4 color, vec4 gaps) {
#if OUTPUT != OUTPUT_LINEAR
    color = from_linear(color);
#endif
    return replaced(in_output_units(color), gaps, vec4(missing_value()));
}
