#include "sampling/space.glsl"

/// One float32 cannot hold both a cell and a fine fraction, so query points arrive in 32.32
/// fixed point: a texel for each coordinate, in array order. `centred` picks the nearest cell.
void read_point(usampler2D points, ivec2 pixel, bool centred, out Cell cell, out Point t) {
    ivec3 whole = ivec3(0);
    vec3 fraction = vec3(0.0);
    for (int axis = 0; axis < DIM; axis++) {
        uvec2 bits = texelFetch(points, ivec2(DIM * pixel.x + DIM - 1 - axis, pixel.y), 0).xy;
        int carry = centred ? int(bits.x >> 31) : 0;
        whole[axis] = int(bits.y) + carry;
        // Truncated to 24 bits, not rounded, so that a point never moves to another nearest sample.
        fraction[axis] = float(int(bits.x >> 8)) / 16777216.0 - float(carry);
    }
    cell = Cell(whole);
    t = Point(fraction);
}
