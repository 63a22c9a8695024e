// Along one axis, the coefficients that make a B-spline pass through the samples.
//
// The exact prefilter weighs the sample k away by z^|k|, for a pole z. The first 16 terms on
// each side factor into filters of three taps, at distances of 1, 2, 4 and 8. A pass applies two
// of those, as seven taps that are `stride` apart.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "sampling/missing.glsl"
#include "passes/pixel.glsl"

#switch HOLES  // some samples are missing; each counts as the sample in the middle

uniform Sampler source;
uniform Cell size, stride;
uniform Cell border;   // how much wider the result is than the source, at each end
uniform vec4 fill;
uniform vec3 weights;  // of the taps 1, 2 and 3 away. All seven sum to 1.
out vec4 result;

void main() {
    Cell texel = this_pixel() - border;
    vec4 center = tap(source, 0, edge_texel(texel, size), fill);
    result = center;
    for (int k = 1; k <= 3; k++) for (int side = -1; side <= 1; side += 2) {
        vec4 value = tap(source, 0, edge_texel(texel + side * k * stride, size), fill);
#if HOLES
        value = replaced(value, gaps_in(value), center);
#endif
        result += weights[k - 1] * (value - center);
    }
}
