/// Evaluates a distance field for the tracers: a kernel's B-spline, or with no KERNEL, Hermite patches.
#switch KERNEL
#if !KERNEL
#include "hermite/patch.glsl"
#define Surface Nodes
#define GUIDE_BORDER 0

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

float distance_value(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
#if BITS == 8
    /// A texture unit may round its blend of bytes to a byte, which is a fortieth of a cell.
    return spline_value(surface, size, p);
#else
    return spline_merged(surface, size, p);
#endif
}

float distance_at(Surface surface, ivec3 size, vec3 slope_scale, vec3 p, out vec3 gradient) {
    return spline_at(surface, size, p, gradient);
}
#endif
