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
