#include "sampling/hardware.glsl"

/// A 2-D kernel of three linear fetches a side, without the four at its corners. They hold at
/// most 1/64 of Catmull-Rom's weight, and the other five are scaled to make up for it.
vec4 five_at(Sampler linear_tex, int level, ivec2 size, ivec2 cell, vec2 t) {
    vec2 offset[3], gain[3], coord[3];
    kernel_fetches(t, offset, gain);
    for (int n = 0; n < 3; n++) coord[n] = fetch_place(size, cell, offset[n]);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 3; i++) {
        sum += gain[i].x * gain[1].y * linear_at(linear_tex, level, vec2(coord[i].x, coord[1].y));
    }
    for (int j = 0; j < 3; j += 2) {
        sum += gain[1].x * gain[j].y * linear_at(linear_tex, level, vec2(coord[1].x, coord[j].y));
    }
    // The four corner fetches are left out, so renormalise the other five.
    vec2 outer = 1.0 - gain[1];
    return sum / (1.0 - outer.x * outer.y);
}
