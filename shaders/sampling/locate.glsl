#include "sampling/kernel.glsl"

// Split the position into a base texel (the kernel's sample 0) and the offset t from it, in texels.
void locate(Point uv, Cell size, out Cell cell, out Point t) {
    Point p = uv * Point(size) - 0.5;
#if KERNEL_TAPS % 2 == 1
    Point base = floor(p + 0.5);
#else
    Point base = floor(p);
#endif
    cell = Cell(base);
    t = p - base;
}
