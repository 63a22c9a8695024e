#include "hermite/patch.glsl"

/// Only compact nodes need a scale for their slopes, so only their snippets ask for one.
#if COMPACT
#define SIZE_ARGUMENTS Cell size, vec3 slope_scale
#define SLOPE_SCALE slope_scale
#else
#define SIZE_ARGUMENTS Cell size
#define SLOPE_SCALE vec3(1.0)
#endif
