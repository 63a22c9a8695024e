// Keeps a mip level's mean. Whatever passes/hold.frag added to a texel is taken from the texels
// round it, each by its nearness and by how much it differs. So it comes off the edge or the
// highlight that caused the ringing, and flat regions stay flat.
#include "sampling/software.glsl"
#include "passes/output.glsl"

#switch LAST  // it writes the level. Before that, it writes each texel's rate of taking.

uniform sampler2D held, source, rates;
uniform ivec2 start;  // the texel of those that is the target's first
out vec4 result;

void main() {
    ivec2 pixel = start + ivec2(gl_FragCoord.xy);
    vec4 own = texelFetch(held, pixel, 0), gaps = gaps_in(own);
    own = replaced(own, gaps, vec4(0.0));
    vec4 sum = vec4(0.0), least = own, most = own;
    for (int y = -2; y <= 2; y++) for (int x = -2; x <= 2; x++) {
        ivec2 texel = clamp(pixel + ivec2(x, y), ivec2(0), textureSize(held, 0) - 1);
        vec4 near = texelFetch(held, texel, 0);
        near = replaced(near, gaps_in(near), own);
        vec4 weight = abs(near - own) * float(texel == pixel + ivec2(x, y)) / float(1 + x * x + y * y);
#if LAST
        sum += weight * texelFetch(rates, texel, 0);
        if (abs(x) < 2 && abs(y) < 2) {
            least = min(least, near);
            most = max(most, near);
        }
#else
        sum += weight;
#endif
    }
#if LAST
    result = finished(clamp(own - sum, least, most), gaps);
#else
    // No texel gives more than a few times its difference, so rounding noise moves nothing.
    vec4 added = replaced(own - texelFetch(source, pixel, 0), gaps, vec4(0.0));
    result = clamp(added / max(sum, 1e-30), -4.0, 4.0);
#endif
}
