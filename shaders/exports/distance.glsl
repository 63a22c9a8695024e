#include "exports/field.glsl"
#include "trace/sphere.glsl"

float entry(Nodes nodes, sampler3D linear_guide, SIZE_ARGUMENTS, float guide_slope,
            vec3 origin, vec3 direction, out vec3 gradient) {
    float stretch = length(direction);
    Hit hit = trace_distance(nodes, linear_guide, size, SLOPE_SCALE, guide_slope, origin,
                             direction / stretch, 4096);
    gradient = vec3(0.0);
    if (hit.status == RAY_MISSED) return -1.0;
    if (hit.status == RAY_UNFINISHED) return -2.0;
    gradient = distance_gradient(nodes, size, SLOPE_SCALE, origin + hit.t / stretch * direction);
    return hit.t / stretch;
}
