// A field's value and gradient at a list of points.
#include "sampling/points.glsl"
#switch KERNEL  // a fitted B-spline's kernel, or none for Hermite patches
#include "hermite/patch.glsl"
#if KERNEL
#include "sampling/spline.glsl"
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
    float value = spline_in(nodes, Point(inner), t, gradient);
#else
    float value = hermite_in(nodes, size, slope_scale, inner, t, gradient);
#endif
#if DIM == 2
    result = vec4(value, gradient, 0.0);
#else
    result = vec4(value, vec3(gradient));
#endif
}
