/// `entry` is the one function that an exported snippet promises; export renames it.
#switch TAP_KIND  // 0 for exact taps, 1 for merged fetches, 2 with weights, 3 for five fetches
#switch GRADIENT  // the gradient is wanted too
#include "sampling/locate.glsl"
#if TAP_KIND == 1 && GRADIENT
#include "sampling/hardware_gradient.glsl"
#elif TAP_KIND == 1
#include "sampling/hardware.glsl"
#elif TAP_KIND == 3
#include "sampling/five.glsl"
#elif TAP_KIND == 2
#include "sampling/weighted.glsl"
#else
#include "sampling/exact.glsl"
#endif

#if TAP_KIND == 1 && GRADIENT
vec4 entry(Sampler linear_tex, Cell size, Point uv, out vec4 gradient[DIM]) {
#elif TAP_KIND == 1 || TAP_KIND == 3
vec4 entry(Sampler linear_tex, Cell size, Point uv) {
#elif TAP_KIND == 2 && GRADIENT
vec4 entry(Sampler tex, Sampler weights, Cell size, Point uv, out vec4 gradient[DIM]) {
#elif TAP_KIND == 2
vec4 entry(Sampler tex, Sampler weights, Cell size, Point uv) {
    vec4 gradient[DIM];
#elif GRADIENT
vec4 entry(Sampler tex, Cell size, Point uv, out vec4 gradient[DIM]) {
#else
vec4 entry(Sampler tex, Cell size, Point uv) {
#endif
    Cell cell;
    Point t;
    locate(uv, size, cell, t);
#if TAP_KIND == 1 && GRADIENT
    return hardware_gradient_at(linear_tex, size, cell, t, gradient);
#elif TAP_KIND == 3
    return five_at(linear_tex, size, cell, t);
#elif TAP_KIND == 1
    return hardware_at(linear_tex, size, cell, t);
#elif TAP_KIND == 2
    return weighted_at(tex, weights, size, cell, t, vec4(0.0), 1.0, gradient);
#elif GRADIENT
    return gradient_at(tex, size, cell, t, vec4(0.0), gradient);
#else
    return exact_at(tex, size, cell, t, vec4(0.0));
#endif
}
