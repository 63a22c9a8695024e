// Enlarges in one pass, as an engine would. For a volume it draws one slice.
#include "sampling/lattice.glsl"
#if HARDWARE
#include "sampling/hardware.glsl"
#else
#include "sampling/exact.glsl"
#endif

uniform Grid source;
uniform Cell size;
uniform ivec2 start, stride, divisor;
uniform int slice_cell;
uniform float slice_t;
uniform vec4 fill;
out vec4 result;

void main() {
    ivec2 flat_cell;
    vec2 flat_t;
    lattice_locate(ivec2(gl_FragCoord.xy), start, stride, divisor, flat_cell, flat_t);
    Cell cell = Cell(ivec3(flat_cell, slice_cell));
    Point t = Point(vec3(flat_t, slice_t));
#if HARDWARE
    result = hardware_at(source, size, cell, t);
#else
    result = exact_at(source, size, cell, t, Cell(ivec3(EDGE_X, EDGE_Y, EDGE_Z)), fill);
#endif
}
