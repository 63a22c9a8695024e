// Enlarges in one pass, as an engine would.
#include "sampling/lattice.glsl"
#include "passes/grid.glsl"
#include "passes/pixel.glsl"
#include "passes/output.glsl"

uniform Cell start, stride, divisor;
out vec4 result;

void main() {
    Cell cell;
    Point t;
    lattice_locate(this_pixel(), start, stride, divisor, cell, t);
#if AREA
    t = area_t(t, Point(stride) / Point(divisor));
#endif
    vec4 gradient[DIM], gaps;
    vec4 color = grid_at(cell, t, gradient, gaps);
    result = finished(color, gaps);
}
