/// Ray-box intersection (the slab test), and the conventions that all tracers share.
/// Their loops have no break. On Mesa 22.3's llvmpipe, a value set in a loop's last iteration and read
/// after the loop is overwritten while other rays go on, unless it is a loop-carried variable.
/// That driver also runs a `while` body once more with no ray active, so a costly loop is a do-while.
/// But Chromium's SwiftShader gets the innermost loops of shadows and occlusion wrong in that form.

/// Tracers work in grid space, where node i sits at coordinate i. Each returns the t of its hit,
/// which is at origin + t * direction, or else one of these. A ray is unfinished if it has no steps left.
#define RAY_MISSED -1.0
#define RAY_UNFINISHED -2.0

/// Nudges a direction of about unit length so that it is safe to divide by.
vec3 ray_nonzero(vec3 direction) {
    return direction + 1e-12;
}

// Slab test: the t at which the ray enters and leaves the box, from t = 0 on. It misses if x > y.
vec2 ray_box(vec3 origin, vec3 inverse_direction, vec3 low, vec3 high) {
    vec3 a = (low - origin) * inverse_direction;
    vec3 b = (high - origin) * inverse_direction;
    vec3 enter = min(a, b);
    vec3 leave = max(a, b);
    return vec2(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}
