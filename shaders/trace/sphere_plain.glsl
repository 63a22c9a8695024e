// Plain sphere tracing (Hart, 1996), as in Ban and Valasek, 2025, section 6.3: every step reads the field
// itself. It is the slow reference that trace/sphere.glsl is tested against.
#include "trace/ray.glsl"
#include "trace/distance_surface.glsl"

// `slope` is the field's Lipschitz bound, per cell. The direction has unit length in grid space.
float trace_distance(Surface surface, sampler3D linear_guide, ivec3 size, vec3 slope_scale, float slope,
                     float margin, vec3 origin, vec3 direction, vec2 span, inout int steps_left,
                     out bool cut, out vec3 gradient) {
    gradient = vec3(0.0);
    origin += span.x * direction;
    float end = span.y - span.x;
    float t = 0.0, last_t = 0.0, last_value = 0.0;
    float side = 1.0;  // -1 if the eye is inside the solid
    bool found = false;
    while (!found && last_t < end && steps_left > 0) {
        steps_left--;
        float value = distance_value(surface, size, slope_scale, origin + t * direction);
        if (t == 0.0 && value < 0.0) side = -1.0;
        value *= side;
        if (side < 0.0 && span.x > 0.0) {
            found = true;
        } else if (value <= 0.0) {
            found = true;
            t = mix(last_t, t, last_value / max(last_value - value, 1e-37));
        } else {
            last_t = t;
            last_value = value;
            // Safe steps alone would never arrive, so the shortest is 1/250 of a cell.
            t = min(t + max(value / slope, 0.004), end);
        }
    }
    cut = side < 0.0 && span.x > 0.0;
    return found ? span.x + t : last_t < end ? RAY_UNFINISHED : RAY_MISSED;
}

void finish_hit(Surface surface, ivec3 size, vec3 slope_scale, vec3 origin, vec3 direction, inout float t,
                inout vec3 gradient) {
    distance_at(surface, size, slope_scale, origin + t * direction, gradient);
}
