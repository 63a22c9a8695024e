// Keeps colours in range where a filter with negative weights leaves little alpha.
//
// Straight colour is a sum of colours over a sum of alphas. Where positive and negative weights
// nearly cancel in the second, the quotient can be anything. The anchor is the same sum under the
// weights' magnitudes, so its straight colour is a true mean of the visible samples.
#include "sampling/color.glsl"

// A colour is left unchanged once its alpha reaches the lesser of this and the anchor's alpha.
const float TRUSTED_ALPHA = 0.5;

// Blends `color` towards the anchor's colour as its alpha falls, and keeps that alpha.
// Both are linear and premultiplied, and `color` has no missing channel.
vec4 anchored(vec4 color, vec4 anchor) {
    float alpha = color[ALPHA], anchor_alpha = anchor[ALPHA];
    if (is_missing(anchor_alpha) || anchor_alpha < 1e-6) return color;
    float trust = clamp(alpha / min(TRUSTED_ALPHA, anchor_alpha), 0.0, 1.0);
    return trust == 1.0 ? color : mix(anchor * (alpha / anchor_alpha), color, trust * trust);
}
