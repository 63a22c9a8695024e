#include "sampling/depth_texture.glsl"
#switch DEPTH_IN_ALPHA  // the alpha of `low` holds its depth, which saves a fetch for each tap
#switch WEIGHTS         // the green of `low_depth` holds a weight for each sample
#switch BUFFER          // whether depths are linear, or a depth buffer's

#if BUFFER != BUFFER_LINEAR
// A depth buffer's value, plus a bias from its planes, is proportional to 1 / distance.
// That serves as well as the distance does, since only ratios matter.
#endif
float comparable(float stored, float bias) {
#if BUFFER == BUFFER_STANDARD
    return clamp(1.0 - stored + bias, 1e-18, 1e18);
#elif BUFFER == BUFFER_REVERSED
    return clamp(stored + bias, 1e-18, 1e18);
#else
    return clamp(stored, 1e-18, 1e18);
#endif
}

#switch NORMALS  // a tap must match the pixel's normal too
#if NORMALS
#include "sampling/missing.glsl"

// What a tap's normal adds to its mismatch, in units of the tolerance: 8 (1 - n.n'). Written as a
// distance, it forgives lengths that are not quite 1. A pixel with no normal prefers no tap.
float crease(sampler2D low_normal, ivec2 texel, vec3 normal) {
    vec3 difference = texelFetch(low_normal, texel, 0).xyz - normal;
    float apart = dot(difference, difference), squared_length = dot(normal, normal);
    if (is_missing(squared_length) || squared_length < 0.25) return 0.0;
    return 4.0 * (is_missing(apart) ? 1.0 : min(apart, 4.0));
}
#endif
