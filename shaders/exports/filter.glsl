/// `entry` is the one function that an exported snippet promises; export renames it.
#include "sampling/locate.glsl"
#if HARDWARE
#include "sampling/hardware.glsl"
#elif TAP_WEIGHTS
#include "sampling/weighted.glsl"
#else
#include "sampling/exact.glsl"
#endif

#if HARDWARE
vec4 entry(Grid linear_tex, Cell size, Point uv) {
#elif TAP_WEIGHTS && GRADIENT
vec4 entry(Grid tex, Grid weights, Cell size, Point uv, out vec4 gradient[DIM]) {
#elif TAP_WEIGHTS
vec4 entry(Grid tex, Grid weights, Cell size, Point uv) {
    vec4 gradient[DIM];
#elif GRADIENT
vec4 entry(Grid tex, Cell size, Point uv, out vec4 gradient[DIM]) {
#else
vec4 entry(Grid tex, Cell size, Point uv) {
#endif
    Cell cell;
    Point t;
    locate(uv, size, cell, t);
#if HARDWARE
    return hardware_at(linear_tex, size, cell, t);
#elif TAP_WEIGHTS
    return weighted_at(tex, weights, size, cell, t, Cell(EDGE), vec4(0.0), 1.0, gradient);
#elif GRADIENT
    return gradient_at(tex, size, cell, t, Cell(EDGE), vec4(0.0), gradient);
#else
    return exact_at(tex, size, cell, t, Cell(EDGE), vec4(0.0));
#endif
}
