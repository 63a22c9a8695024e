/// `trace-distance`: sphere traces a kernel's B-spline, or with no KERNEL the Hermite patches.
#switch HERMITE_NORMALS  // rays hit the trilinear surface, but the gradient is the Hermite patches'
#include "trace/sphere.glsl"
#include "exports/nodes.glsl"

#if HERMITE_NORMALS
#define TEXTURES Nodes nodes
#define SURFACE linear_guide
#elif KERNEL
#define TEXTURES sampler3D linear_coefficients
#define SURFACE linear_coefficients
#elif BITS
#define TEXTURES Nodes linear_nodes
#define SURFACE linear_nodes
#else
#define TEXTURES Nodes nodes
#define SURFACE nodes
#endif

/// A fitted field is its own guide.
#if BITS
#define GUIDE SURFACE
#define MARGIN guide_margin
float entry(TEXTURES, SIZE_ARGUMENTS, float guide_slope, float guide_margin,
#else
#define GUIDE linear_guide
#define MARGIN 0.0
float entry(TEXTURES, sampler3D linear_guide, SIZE_ARGUMENTS, float guide_slope,
#endif
            vec3 origin, vec3 direction, out vec3 gradient) {
    float t_scale = length(direction);
    vec3 unit_dir = direction / t_scale;
    int steps_left = 4096;
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(unit_dir), vec3(0.0), vec3(size - 1));
    bool cut;
    float hit = trace_distance(SURFACE, GUIDE, size, SLOPE_SCALE, guide_slope, MARGIN, origin, unit_dir,
                               span, steps_left, cut, gradient);
#if PROBES_GRADIENT
    if (hit < 0.0) gradient = vec3(0.0);
#endif
    if (hit < 0.0) return hit;

#if HERMITE_NORMALS
    hermite_at(nodes, size, SLOPE_SCALE, origin + hit * unit_dir, gradient);
#else
    finish_hit(SURFACE, size, SLOPE_SCALE, origin, unit_dir, hit, gradient);
#endif
    return hit / t_scale;
}
