#include "sampling/missing.glsl"

// Filters work on linear, premultiplied colour.
#switch ALPHA   // the number of a channel that is straight alpha, or 0 if there is none
#switch LINEAR  // the other channels are sRGB

vec4 srgb_to_linear(vec4 c) {
    vec4 curve = pow((max(c, 0.04045) + 0.055) / 1.055, vec4(2.4));
    return mix(c / 12.92, curve, greaterThan(c, vec4(0.04045)));
}

vec4 linear_to_srgb(vec4 c) {
    vec4 curve = 1.055 * pow(max(c, 0.0031308), vec4(1.0 / 2.4)) - 0.055;
    return mix(c * 12.92, curve, greaterThan(c, vec4(0.0031308)));
}

// Decodes a stored colour to linear, premultiplied colour. Missing channels stay missing.
vec4 to_linear(vec4 stored) {
    vec4 color = stored;
#if ALPHA || LINEAR
    vec4 gaps = gaps_in(stored);
#if LINEAR
    color = srgb_to_linear(color);
#endif
#if ALPHA
    // A fully transparent colour does not matter. Otherwise, one missing channel makes all missing.
    float alpha = stored[ALPHA];
    bool transparent = gaps[ALPHA] == 0.0 && alpha == 0.0;
    color = transparent ? vec4(0.0) : color * alpha;
    color[ALPHA] = alpha;
    gaps = vec4(!transparent && gaps != vec4(0.0));
#endif
    color = replaced(color, gaps, vec4(missing_value()));
#endif
    return color;
}

// Encodes linear, premultiplied colour for storage. No channel may be missing.
vec4 from_linear(vec4 color) {
    vec4 stored = color;
#if ALPHA
    stored *= color[ALPHA] < 1e-6 ? 0.0 : 1.0 / color[ALPHA];  // less alpha is rounding noise
#endif
#if LINEAR
    stored = linear_to_srgb(stored);
#endif
#if ALPHA
    stored[ALPHA] = max(color[ALPHA], 0.0);
#endif
    return stored;
}
