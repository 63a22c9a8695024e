/// Evaluates a distance field for the tracers: a kernel's B-spline, or with no KERNEL, Hermite patches.
#switch KERNEL
/// A texture unit may round its blend of bytes to a byte, which is a fortieth of a cell.
#switch NO_BLENDS  // so a B-spline is read with unfiltered fetches alone
#if !KERNEL
#include "hermite/patch.glsl"
#define Surface Nodes
#define GUIDE_BORDER 0
#define MERGED 0

float distance_value(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
    return hermite_value_at(surface, size, slope_scale, p);
}

float distance_at(Surface surface, ivec3 size, vec3 slope_scale, vec3 p, out vec3 gradient) {
    return hermite_at(surface, size, slope_scale, p, gradient);
}
#else
#include "sampling/spline.glsl"
#define Surface sampler3D
/// A fitted field's coefficient texture doubles as its guide, so the guide has the same border.
#if BITS
#define GUIDE_BORDER BORDER
#else
#define GUIDE_BORDER 0
#endif
/// MERGED is whether a search reads linear fetches, which are fewer but less exact.
#if NO_BLENDS || KERNEL_IS_TENT && BITS == 8
#define MERGED 0
#else
#define MERGED 1
#endif

float distance_value(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
#if MERGED
    return spline_merged(surface, size, p);
#else
    return spline_value(surface, size, p);
#endif
}

float distance_at(Surface surface, ivec3 size, vec3 slope_scale, vec3 p, out vec3 gradient) {
    return spline_at(surface, size, p, gradient);
}
#endif

/// Whether probe() gives a gradient. A cubic's would take four times the linear fetches of its value,
/// and a Hermite patch's a quarter more registers, for no gain in time.
#if !KERNEL || MERGED && KERNEL_TAPS != 3
#define PROBES_GRADIENT 0
#else
#define PROBES_GRADIENT 1
#endif

/// The value at p, and any gradient that the same fetches give.
float probe(Surface surface, ivec3 size, vec3 slope_scale, vec3 p, out vec3 gradient) {
#if !PROBES_GRADIENT
    gradient = vec3(0.0);
    return distance_value(surface, size, slope_scale, p);
#elif MERGED
    return spline_merged_at(surface, size, p, gradient);
#else
    return distance_at(surface, size, slope_scale, p, gradient);
#endif
}
