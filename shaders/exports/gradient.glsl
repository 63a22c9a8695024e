#switch TAP_KIND  // TAP_EXACT or TAP_MERGED
#include "sampling/locate.glsl"
#if TAP_KIND == TAP_MERGED
#include "sampling/hardware_gradient.glsl"

vec4 entry(Sampler linear_tex, Cell size, Point uv, out vec4 gradient[DIM]) {
#else
#include "sampling/exact.glsl"

vec4 entry(Sampler tex, Cell size, Point uv, out vec4 gradient[DIM]) {
#endif
    Cell cell;
    Point t;
    locate(uv, size, cell, t);
#if TAP_KIND == TAP_MERGED
    return hardware_gradient_at(linear_tex, size, cell, t, gradient);
#else
    return gradient_at(tex, size, cell, t, vec4(0.0), gradient);
#endif
}
