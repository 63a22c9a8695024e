#include "sampling/kernel.glsl"

// The kernel's sample 0, and the distance t from it, in texels.
void locate(Point uv, Cell size, out Cell cell, out Point t) {
    Point p = uv * Point(size) - 0.5;
#if KERNEL_TAPS % 2 == 1
    Point whole = floor(p + 0.5);
#else
    Point whole = floor(p);
#endif
    cell = Cell(whole);
    t = p - whole;
}
