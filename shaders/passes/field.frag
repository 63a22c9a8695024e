// A Hermite field's value and gradient at a list of points.
#include "sampling/points.glsl"
#include "hermite/patch.glsl"

uniform sampler2D points;
uniform int rows;
uniform Nodes nodes;
uniform Cell size;
uniform vec3 slope_scale;
out vec4 result;

void main() {
    Cell cell;
    Point t;
    read_point(points, rows, ivec2(gl_FragCoord.xy), cell, t);
    Hermite piece = hermite_load(nodes, size, slope_scale, cell);
#if DIM == 2
    result = vec4(hermite_value(piece, t), hermite_gradient(piece, t), 0.0);
#else
    result = vec4(hermite_value(piece, t), vec3(hermite_gradient(piece, t)));
#endif
}
