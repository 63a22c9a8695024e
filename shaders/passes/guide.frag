// Readies a low-resolution image for sampling/depth.glsl: finite, linear values, and beside them a depth
// that is negative for a sample that must be discarded, and any weight.
#include "sampling/software.glsl"
#include "sampling/color.glsl"

#switch DEPTH_IN_ALPHA  // there is room for the depth in the values' own texture
#switch WEIGHTS         // each sample has a weight of its own

uniform sampler2D low, low_depth, weights;
uniform vec2 depth_range;   // depth = x + y * texel
uniform float unknown;      // a depth that loses to any real one
layout(location = 0) out vec4 values;
#if !DEPTH_IN_ALPHA
layout(location = 1) out vec2 guide;
#endif

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    values = to_linear(texelFetch(low, pixel, 0));
    float depth = texelFetch(low_depth, pixel, 0).r;
    float stored = depth;
    depth = is_nan(stored) ? unknown : depth_range.x + depth_range.y * stored;
    // A depth buffer's values may have been flipped, so the stored sign decides.
    if (unknown > 0.0) depth = stored < 0.0 ? -1.0 : max(depth, 0.0);
    float weight = 1.0;
#if WEIGHTS
    weight = texelFetch(weights, pixel, 0).r;
#endif
    if (gaps_in(values) != vec4(0.0) || weight <= 0.0) {
        values = vec4(0.0);
        depth = -1.0;
    }
#if DEPTH_IN_ALPHA
    values.a = depth;
#else
    guide = vec2(depth, max(weight, 1e-20));
#endif
}
