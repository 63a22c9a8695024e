/// Newton's method along a ray, for the part of a march that is close to the surface. Values are in
/// cells: they have been divided by the field's Lipschitz bound.
#include "trace/distance_surface.glsl"

const float STRIDE = 0.3;  // the most that a step near the surface adds to the distance that was read

// Newton's step to the root, or a shorter one if the slope along the ray puts that too far away.
float newton_step(float value, float ray_slope, float stride) {
    float longest = abs(value) + stride;
    return ray_slope * longest > abs(value) ? value / ray_slope : value > 0.0 ? longest : -longest;
}

/// -d(value)/dt, which is positive as the ray nears the surface. Without a gradient it is the secant over
/// the last step, which `moved` the ray and changed the value by `rise`; or before any step, a `guess`.
float slope_along(vec3 gradient, vec3 direction, float rise, float moved, float guess) {
#if PROBES_GRADIENT
    return -dot(gradient, direction);
#else
    /// FXC warns of a division by 0 even in a branch that is not taken.
    return (moved == 0.0 ? guess : -rise) / (moved == 0.0 ? 1.0 : moved);
#endif
}

/// Lengthens a step until the next secant can be measured through a texture unit's rounding.
float secant_step(float dt, float value) {
    return value > 0.0 ? max(dt, 0.02) : min(dt, -0.02);
}
