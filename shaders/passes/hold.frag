// Clamps a mip level to what its texture can store, and with antiringing to its neighbours'
// range too. passes/repay.frag then restores the mean that this changed.
#include "sampling/software.glsl"
#include "sampling/missing.glsl"

#switch ALPHA     // as in sampling/color.glsl
#switch ANTIRING  // `limited` is the same level, filtered with antiringing

uniform sampler2D source, limited;
uniform vec4 low, high;  // the range that can be stored
out vec4 result;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 value = texelFetch(source, pixel, 0), clamped = value;
#if ANTIRING
    vec4 least = vec4(1e37), most = vec4(-1e37);
    for (int y = -1; y <= 1; y++) for (int x = -1; x <= 1; x++) {
        ivec2 texel = clamp(pixel + ivec2(x, y), ivec2(0), textureSize(limited, 0) - 1);
        vec4 neighbour = texelFetch(limited, texel, 0);
        least = min(least, replaced(neighbour, gaps_in(neighbour), least));
        most = max(most, replaced(neighbour, gaps_in(neighbour), most));
    }
    clamped = replaced(clamp(value, least, max(least, most)), vec4(greaterThan(least, most)), value);
#endif
#if ALPHA
    // Colours are clamped as they will be stored: divided by alpha.
    float alpha = clamp(clamped[ALPHA], 0.0, high[ALPHA]);
    clamped = clamped[ALPHA] < 1e-6 ? vec4(0.0) : alpha * clamp(clamped / clamped[ALPHA], low, high);
    clamped[ALPHA] = alpha;
#else
    clamped = clamp(clamped, low, high);
#endif
    result = replaced(clamped, gaps_in(value), value);
}
