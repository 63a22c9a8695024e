#include "sampling/kernel.glsl"

// The kernel's sample 0, and the distance t from it, in texels.
void locate(Point uv, Cell size, out Cell cell, out Point t) {
    Point texel = uv * Point(size) - 0.5;
#if KERNEL_TAPS % 2 == 1
    Point whole = floor(texel + 0.5);
#else
    Point whole = floor(texel);
#endif
    cell = Cell(whole);
    t = texel - whole;
}
