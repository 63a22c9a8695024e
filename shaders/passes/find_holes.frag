// Draws only where a sample is missing, so that a query can tell the GPU whether any is.
#include "sampling/software.glsl"
#include "sampling/missing.glsl"

uniform sampler2D source;
out vec4 result;

void main() {
    // A fragment looks at four samples. If any of them is missing, so is their sum.
    vec4 sum = vec4(0.0);
    for (int n = 0; n < 4; n++) {
        ivec2 texel = 2 * ivec2(gl_FragCoord.xy) + ivec2(n & 1, n >> 1);
        sum += 0.25 * texelFetch(source, min(texel, textureSize(source, 0) - 1), 0);
    }
    if (gaps_in(sum) == vec4(0.0)) discard;
    result = vec4(1.0);
}
