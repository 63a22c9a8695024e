/// The tracers' loops have no break. On Mesa 22.3's llvmpipe, a value that is made in a loop's last
/// turn and read after it is overwritten while other rays go on, unless the loop carries it.
/// That driver also runs a `while` loop's body once more with no ray in it, so where the body is
/// costly, a software device tests at the bottom instead.
#switch SOFTWARE
// Tracers work in grid space, where node i sits at coordinate i.
const int RAY_MISSED = 0;
const int RAY_HIT = 1;
const int RAY_UNFINISHED = 2;  // it ran out of steps
const int RAY_CUT = 3;         // it hit a solid where the field's box cuts it

struct Hit {
    int status;
    float t;  // the hit is at origin + t * direction
    int steps;
};

// A direction that is safe to divide by.
vec3 ray_nonzero(vec3 direction) {
    return (2.0 * step(0.0, direction) - 1.0) * max(abs(direction), 1e-20);
}

// Where the ray enters and leaves a box, from t = 0 on. It misses if x > y.
vec2 ray_box(vec3 origin, vec3 inverse_direction, vec3 low, vec3 high) {
    vec3 a = (low - origin) * inverse_direction;
    vec3 b = (high - origin) * inverse_direction;
    vec3 enter = min(a, b);
    vec3 leave = max(a, b);
    return vec2(max(max(enter.x, enter.y), max(enter.z, 0.0)), min(min(leave.x, leave.y), leave.z));
}
