/// `trace-heightfield`: casts a ray at a kernel's B-spline, or with no KERNEL the Hermite patches.
#switch HERMITE_NORMALS  // rays hit the bilinear surface, but the gradient is the Hermite patches'
#include "trace/heightfield.glsl"
#include "exports/nodes.glsl"

#if HERMITE_NORMALS
#define TEXTURES Nodes nodes, sampler2D coefficients
#define SURFACE coefficients
#elif KERNEL
#define TEXTURES sampler2D coefficients
#define SURFACE coefficients
#else
#define TEXTURES Nodes nodes
#define SURFACE nodes
#endif

float entry(TEXTURES, sampler2D bounds, SIZE_ARGUMENTS, int levels, vec2 height_range,
            vec3 origin, vec3 direction, out vec2 gradient) {
    float t_scale = height_ray_length(direction, height_range);
    int steps_left = 4096;
    float hit = trace_heightfield(SURFACE, bounds, size, SLOPE_SCALE, levels, height_range, origin,
                                  direction / t_scale, 1e37, steps_left, gradient);
    if (hit < 0.0) return hit;
#if HERMITE_NORMALS
    hermite_at(nodes, size, SLOPE_SCALE, origin.xz + hit / t_scale * direction.xz, gradient);
#endif
    return hit / t_scale;
}
