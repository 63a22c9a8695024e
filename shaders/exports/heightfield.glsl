#include "exports/field.glsl"
#include "trace/heightfield.glsl"

float entry(Nodes nodes, sampler2D bounds, SIZE_ARGUMENTS, int levels, vec2 height_range,
            vec3 origin, vec3 direction, out vec2 gradient) {
    float relief = max(height_range.y - height_range.x, 1e-6);
    float stretch = max(length(direction.xz), abs(direction.y) / relief);
    Hit hit = trace_heightfield(nodes, bounds, size, SLOPE_SCALE, levels, height_range, origin,
                                direction / stretch, 4096, gradient);
    return hit.status == RAY_MISSED ? -1.0 : hit.status == RAY_UNFINISHED ? -2.0 : hit.t / stretch;
}
