// A mip level, held within what its texture can store, and with antiringing within its
// neighbours' range too. passes/repay.frag then makes up what that added or took away.
#include "sampling/software.glsl"
#include "sampling/missing.glsl"

#switch ALPHA     // as in sampling/color.glsl
#switch ANTIRING  // `limited` is the same level, filtered with antiringing

uniform sampler2D source, limited;
uniform vec4 low, high;  // of what can be stored
out vec4 result;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 value = texelFetch(source, pixel, 0), held = value;
#if ANTIRING
    vec4 least = vec4(1e37), most = vec4(-1e37);
    for (int y = -1; y <= 1; y++) for (int x = -1; x <= 1; x++) {
        ivec2 texel = clamp(pixel + ivec2(x, y), ivec2(0), textureSize(limited, 0) - 1);
        vec4 near = texelFetch(limited, texel, 0);
        least = min(least, replaced(near, gaps_in(near), least));
        most = max(most, replaced(near, gaps_in(near), most));
    }
    held = replaced(clamp(value, least, max(least, most)), vec4(greaterThan(least, most)), value);
#endif
#if ALPHA
    // Colours are held as they will be stored, which is divided by alpha.
    float alpha = clamp(held[ALPHA], 0.0, high[ALPHA]);
    held = held[ALPHA] < 1e-6 ? vec4(0.0) : alpha * clamp(held / held[ALPHA], low, high);
    held[ALPHA] = alpha;
#else
    held = clamp(held, low, high);
#endif
    result = replaced(held, gaps_in(value), value);
}
