#include "sampling/locate.glsl"
#include "sampling/weighted.glsl"

#if GRADIENT
vec4 entry(Sampler tex, Sampler weights, Cell size, Point uv, out vec4 gradient[DIM]) {
#else
vec4 entry(Sampler tex, Sampler weights, Cell size, Point uv) {
    vec4 gradient[DIM];
#endif
    Cell cell;
    Point t;
#if AREA
    locate(area_uv(uv, size, dFdx(uv), dFdy(uv)), size, cell, t);
#else
    locate(uv, size, cell, t);
#endif
    return weighted_at(tex, weights, size, cell, t, vec4(0.0), 1.0, gradient);
}
