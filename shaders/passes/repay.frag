// Keeps a mip level's mean. Whatever passes/hold.frag added to a texel is taken from the texels
// round it, each weighted by its nearness and by how much it differs. So it comes off the edge or the
// highlight that caused the ringing, and flat regions stay flat.
#include "sampling/software.glsl"
#include "passes/output.glsl"

#switch LAST  // write the level. The pass before writes `rates`: each texel's excess per unit weight.

uniform sampler2D held, source, rates;
uniform ivec2 start;  // the target's first texel in those textures
out vec4 result;

void main() {
    ivec2 pixel = start + ivec2(gl_FragCoord.xy);
    vec4 center = texelFetch(held, pixel, 0), gaps = gaps_in(center);
    center = replaced(center, gaps, vec4(0.0));
    vec4 sum = vec4(0.0), lowest = center, highest = center;
    for (int y = -2; y <= 2; y++) for (int x = -2; x <= 2; x++) {
        ivec2 texel = clamp(pixel + ivec2(x, y), ivec2(0), textureSize(held, 0) - 1);
        vec4 nearby = texelFetch(held, texel, 0);
        nearby = replaced(nearby, gaps_in(nearby), center);
        vec4 weight = abs(nearby - center) * float(texel == pixel + ivec2(x, y)) / float(1 + x * x + y * y);
#if LAST
        sum += weight * texelFetch(rates, texel, 0);
        if (abs(x) < 2 && abs(y) < 2) {
            lowest = min(lowest, nearby);
            highest = max(highest, nearby);
        }
#else
        sum += weight;
#endif
    }
#if LAST
    result = finished(clamp(center - sum, lowest, highest), gaps);
#else
    // No texel gives more than a few times its difference, so rounding noise moves nothing.
    vec4 added = replaced(center - texelFetch(source, pixel, 0), gaps, vec4(0.0));
    result = clamp(added / max(sum, 1e-30), -4.0, 4.0);
#endif
}
