// Filters a grid at a list of points.
#include "sampling/software.glsl"
#include "sampling/points.glsl"
#if WEIGHTED
#include "sampling/weighted.glsl"
#elif HARDWARE
#include "sampling/hardware.glsl"
#else
#include "sampling/exact.glsl"
#endif

uniform usampler2D points;
uniform Grid source;
uniform Grid weights;
uniform Cell size;
uniform vec4 fill;
uniform float fill_weight;
#if GRADIENT
layout(location = 0) out vec4 result[DIM + 1];
#else
layout(location = 0) out vec4 result[1];
#endif

void main() {
    Cell cell;
    Point t;
    read_point(points, ivec2(gl_FragCoord.xy), KERNEL_TAPS % 2 == 1, cell, t);
    Cell edge = Cell(ivec3(EDGE_X, EDGE_Y, EDGE_Z));
    vec4 gradient[DIM];
#if TAP_WEIGHTS
    result[0] = weighted_at(source, weights, size, cell, t, edge, fill, fill_weight, gradient);
#elif WEIGHTED
    result[0] = weighted_at(source, size, cell, t, edge, fill, gradient);
#elif HARDWARE
    result[0] = hardware_at(source, size, cell, t);
#elif GRADIENT
    result[0] = gradient_at(source, size, cell, t, edge, fill, gradient);
#else
    result[0] = exact_at(source, size, cell, t, edge, fill);
#endif
#if GRADIENT
    for (int a = 0; a < DIM; a++) result[1 + a] = gradient[a];
#endif
}
