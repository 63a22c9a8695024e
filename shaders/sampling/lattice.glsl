#include "sampling/kernel.glsl"

// Pixel p of a resized grid lies at (start + stride * p) / divisor in the source, in texels.
// Integers keep the fraction exact however wide the grid is.
void lattice_locate(Cell pixel, Cell start, Cell stride, Cell divisor, out Cell cell, out Point t) {
    Cell numerator = start + stride * pixel;
#if KERNEL_TAPS % 2 == 1
    numerator += divisor / 2;  // divisors are even
#endif
    // A float quotient, corrected by its remainder, is far cheaper than an integer division.
    Point inverse_divisor = 1.0 / Point(divisor);
    cell = Cell(floor(Point(numerator) * inverse_divisor));
    Cell remainder = numerator - cell * divisor;
    Cell carry = (remainder >> 31) - ((divisor - 1 - remainder) >> 31);  // -1 if under 0, 1 if too large
    cell += carry;
    t = Point(remainder - carry * divisor) * inverse_divisor;
#if KERNEL_TAPS % 2 == 1
    t -= 0.5;
#endif
}
