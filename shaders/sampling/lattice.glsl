#include "sampling/kernel.glsl"

// Pixel p of a resized grid lies at (start + stride * p) / divisor in the source, in texels.
// Whole numbers keep the fraction exact however wide the grid is.
void lattice_locate(Cell pixel, Cell start, Cell stride, Cell divisor, out Cell cell, out Point t) {
    Cell place = start + stride * pixel;
#if KERNEL_TAPS % 2 == 1
    place += divisor / 2;  // divisors are even
#endif
    // A float quotient, put right by its remainder, is far cheaper than an integer division.
    Point inverse_divisor = 1.0 / Point(divisor);
    cell = Cell(floor(Point(place) * inverse_divisor));
    Cell rest = place - cell * divisor;
    Cell carry = (rest >> 31) - ((divisor - 1 - rest) >> 31);  // -1 if under 0, 1 if too large
    cell += carry;
    t = Point(rest - carry * divisor) * inverse_divisor;
#if KERNEL_TAPS % 2 == 1
    t -= 0.5;
#endif
}
