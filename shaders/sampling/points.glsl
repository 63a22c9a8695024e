#include "sampling/space.glsl"

/// Query points arrive split into a whole cell and a fraction, since one float32 cannot hold
/// both. Up to two axes fit one texel; with three, the fractions follow `rows` rows later.
void read_point(sampler2D points, int rows, ivec2 pixel, out Cell cell, out Point t) {
    vec4 first = texelFetch(points, pixel, 0);
    cell = Cell(first);
#if DIM == 3
    t = texelFetch(points, pixel + ivec2(0, rows), 0).xyz;
#else
    t = Point(first.zw);
#endif
}
