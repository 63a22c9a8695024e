#switch PICK      // which of the depths under a pixel is taken
#switch REVERSED  // a greater value is nearer
#switch NORMALS   // the texel that was picked is wanted too
#include "sampling/depth_texture.glsl"
#if PICK != PICK_CENTER
#include "sampling/missing.glsl"
#endif

// The result is one of the real depths, since a mean would be that of no surface.
/// The divisions are unsigned, since FXC warns of signed ones.
float picked_depth(Depths depth, ivec2 size, ivec2 low_size, ivec2 pixel, out ivec2 picked) {
#if PICK == PICK_CENTER
    picked = ivec2(uvec2((2 * pixel + 1) * size) / uvec2(2 * low_size));
    return texelFetch(depth, picked, 0).r;
#else
#if PICK == PICK_CHECKERBOARD
    bool greatest = ((pixel.x + pixel.y + REVERSED) & 1) == 1;
#else
    bool greatest = PICK == (REVERSED == 1 ? PICK_NEAREST : PICK_FARTHEST);
#endif
    ivec2 first = ivec2(uvec2(pixel * size) / uvec2(low_size));
    ivec2 end = ivec2(uvec2((pixel + 1) * size) / uvec2(low_size));
    float best = texelFetch(depth, first, 0).r;
    picked = first;
    for (int y = first.y; y < end.y; y++) for (int x = first.x; x < end.x; x++) {
        float tap_z = texelFetch(depth, ivec2(x, y), 0).r;
        if (!is_nan(tap_z) && (is_nan(best) || (greatest ? tap_z > best : tap_z < best))) {
            best = tap_z;
            picked = ivec2(x, y);
        }
    }
    return best;
#endif
}
