// Filters a grid at a list of points.
#include "sampling/software.glsl"
#include "sampling/points.glsl"
#include "passes/grid.glsl"
#include "sampling/anchor.glsl"

#switch ANCHORED  // `anchor` holds this pass's results under the anchor's kernel

uniform usampler2D points;
uniform sampler2D anchor;
uniform Cell first;  // the grid index of the sample in the first texel
#if GRADIENT
layout(location = 0) out vec4 result[DIM + 1];
#else
layout(location = 0) out vec4 result[1];
#endif

void main() {
    Cell cell;
    Point t;
    read_point(points, ivec2(gl_FragCoord.xy), KERNEL_TAPS % 2 == 1, cell, t);
    vec4 gradient[DIM], gaps;
    vec4 color = grid_at(cell - first, t, gradient, gaps);
#if ANCHORED
    color = anchored(color, to_linear(texelFetch(anchor, ivec2(gl_FragCoord.xy), 0)));
#endif
    result[0] = replaced(from_linear(color), gaps, vec4(missing_value()));
#if GRADIENT
    for (int a = 0; a < DIM; a++) result[1 + a] = replaced(gradient[a], gaps, vec4(missing_value()));
#endif
}
