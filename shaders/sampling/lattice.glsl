#include KERNEL

// Pixel p of a resized image lies at (start + stride * p) / divisor in the source, in texels.
// Whole numbers keep the fraction exact however wide the image is.
void lattice_locate(ivec2 pixel, ivec2 start, ivec2 stride, ivec2 divisor,
                    out ivec2 cell, out vec2 t) {
    ivec2 place = start + stride * pixel;
#if KERNEL_TAPS % 2 == 1
    place += divisor / 2;  // divisors are even
#endif
    // A float quotient, put right by its remainder, is far cheaper than an integer division.
    vec2 inverse_divisor = 1.0 / vec2(divisor);
    cell = ivec2(floor(vec2(place) * inverse_divisor));
    ivec2 rest = place - cell * divisor;
    ivec2 carry = ivec2(greaterThanEqual(rest, divisor)) - ivec2(lessThan(rest, ivec2(0)));
    cell += carry;
    t = vec2(rest - carry * divisor) * inverse_divisor;
#if KERNEL_TAPS % 2 == 1
    t -= 0.5;
#endif
}
