// A Hermite field's value and gradient at a list of points.
#include "sampling/points.glsl"
#include "hermite/patch.glsl"

uniform usampler2D points;
uniform Nodes nodes;
uniform Cell size;
uniform vec3 slope_scale;
out vec4 result;

void main() {
    Cell cell;
    Point t;
    read_point(points, ivec2(gl_FragCoord.xy), false, cell, t);
    Cell inner = min(cell, size - 2);  // the last node ends a cell and starts none
    t += Point(cell - inner);
    Point gradient;
    float value = hermite_in(nodes, size, slope_scale, inner, t, gradient);
#if DIM == 2
    result = vec4(value, gradient, 0.0);
#else
    result = vec4(value, vec3(gradient));
#endif
}
