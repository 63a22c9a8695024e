/// The surface is a kernel's B-spline, or with no KERNEL the Hermite patches.
#switch NORMALS  // 1 takes the gradient from the Hermite patches, though the tent's surface is hit
#include "trace/sphere.glsl"
#include "exports/field.glsl"

#if NORMALS
#define TEXTURES Nodes nodes
#define SURFACE linear_guide
#elif KERNEL
#define TEXTURES sampler3D linear_coefficients
#define SURFACE linear_coefficients
#else
#define TEXTURES Nodes nodes
#define SURFACE nodes
#endif

float entry(TEXTURES, sampler3D linear_guide, SIZE_ARGUMENTS, float guide_slope,
            vec3 origin, vec3 direction, out vec3 gradient) {
    float stretch = length(direction);
    Hit hit = trace_distance(SURFACE, linear_guide, size, SLOPE_SCALE, guide_slope, origin,
                             direction / stretch, 4096);
    gradient = vec3(0.0);
    if (hit.status == RAY_MISSED) return -1.0;
    if (hit.status == RAY_UNFINISHED) return -2.0;
#if NORMALS
    hermite_at(nodes, size, SLOPE_SCALE, origin + hit.t / stretch * direction, gradient);
#else
    gradient = distance_gradient(SURFACE, size, SLOPE_SCALE, origin + hit.t / stretch * direction);
#endif
    return hit.t / stretch;
}
