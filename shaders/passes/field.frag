// A field's value and gradient at a list of points.
#include "sampling/points.glsl"
#switch KERNEL  // that of a fitted B-spline, or none for Hermite patches
#include "hermite/patch.glsl"
#if KERNEL
#include "sampling/exact.glsl"
#endif

uniform usampler2D points;
uniform Nodes nodes;
uniform Cell size;
uniform vec3 slope_scale;
out vec4 result;

void main() {
    Cell cell;
    Point t;
    Point gradient;
#if KERNEL
    const int BORDER = (KERNEL_TAPS - 1) / 2;
    read_point(points, ivec2(gl_FragCoord.xy), KERNEL_TAPS == 3, cell, t);
#else
    read_point(points, ivec2(gl_FragCoord.xy), false, cell, t);
#endif
#if KERNEL && KERNEL_TAPS == 3
    Cell inner = cell;
#else
    Cell inner = min(cell, size - 2);  // the last node ends a cell and starts none
#endif
    t += Point(cell - inner);
#if KERNEL
    vec4 slopes[DIM];
    float value = gradient_at(nodes, size + 2 * BORDER, inner + BORDER, t, vec4(0.0), slopes).r - STORED_ZERO;
    for (int a = 0; a < DIM; a++) gradient[a] = slopes[a].r;
#else
    float value = hermite_in(nodes, size, slope_scale, inner, t, gradient);
#endif
#if DIM == 2
    result = vec4(value, gradient, 0.0);
#else
    result = vec4(value, vec3(gradient));
#endif
}
