// The weights of one axis of a resize. Column n serves output sample n. Read down it, the numbers
// are the sample's first tap, and then the weight of each tap.
#include "sampling/kernel.glsl"

uniform sampler2D places;  // the first tap, and the offset from it or from the kernel's sample 0
uniform sampler2D totals;
uniform int stage;         // TABLE_OWN; or for a widened kernel TABLE_TOTALS, and then TABLE_WIDENED
uniform int count;
uniform float start;       // the texel from which `places` counts
uniform float spacing;     // between a widened kernel's taps, in the kernel's units
out vec4 result;

vec4 unwidened_weights(float t, ivec4 taps) {
    float w[KERNEL_TAPS];
    kernel_weights(t, w);
    vec4 chosen = vec4(0.0);
    float total = 0.0;
    for (int i = 0; i < KERNEL_TAPS; i++) {
        chosen += w[i] * vec4(equal(taps, ivec4(i)));
        total += w[i];
    }
    return chosen / total;
}

float widened_weight(float offset, int tap) {
    float x = offset - float(tap) * spacing;
#if AREA
    float weight = clamp((0.5 - abs(x)) / spacing + 0.5, 0.0, 1.0);  // how much of the sample is covered
#else
    float weight = kernel_at(x);
#endif
    return tap < count ? weight : 0.0;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec2 place = texelFetch(places, ivec2(pixel.x, 0), 0).xy;
    ivec4 taps = 4 * pixel.y + ivec4(-1, 0, 1, 2);
    result = vec4(0.0);
    if (stage == TABLE_TOTALS) {
        for (int k = 0; k < count; k++) result.x += widened_weight(place.y, k);
        return;
    }
    if (stage == TABLE_WIDENED) {
        for (int c = 0; c < 4; c++) result[c] = widened_weight(place.y, taps[c]);
        result /= texelFetch(totals, ivec2(pixel.x, 0), 0).x;
    } else {
        result = unwidened_weights(place.y, taps);
    }
    if (pixel.y == 0) result.x = start + place.x;
}
