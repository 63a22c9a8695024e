#include "sampling/space.glsl"

#switch EDGE_X  // the rule beyond each end of x
#switch EDGE_Y  // the same for y, or EDGE_X if there is none
#switch EDGE_Z  // and for z

// i modulo n, in [0, n). The % operator is undefined for a negative i, and slow.
Cell modulo(Cell i, Cell n) {
    return i - n * Cell(floor((Point(i) + 0.5) / Point(n)));
}

// The texel that an edge rule gives for sample i of n, or -1 beyond a constant edge.
Cell folded(Cell i, Cell n, int rule) {
    if (rule == EDGE_WRAP) return modulo(i, n);
    if (rule == EDGE_MIRROR) {
        Cell phase = modulo(i, 2 * n);
        return min(phase, 2 * n - 1 - phase);
    }
    Cell nearest = clamp(i, Cell(0), n - 1);
    if (rule == EDGE_CONSTANT) return nearest - (nearest + 1) * min(abs(i - nearest), 1);
    return nearest;
}

Cell edge_texel(Cell i, Cell size) {
#if EDGE_X == EDGE_CLAMP && EDGE_Y == EDGE_CLAMP && EDGE_Z == EDGE_CLAMP
    return clamp(i, Cell(0), size - 1);
#elif EDGE_X == EDGE_Y && EDGE_X == EDGE_Z
    return folded(i, size, EDGE_X);
#else
    return corner(folded(i, size, EDGE_X), folded(i, size, EDGE_Y), folded(i, size, EDGE_Z));
#endif
}

#if EDGE_X == EDGE_CONSTANT || EDGE_Y == EDGE_CONSTANT || EDGE_Z == EDGE_CONSTANT
// Fetches a texel, or returns `fill` where the edge rule has set any of its coordinates to -1.
#endif
vec4 tap(Sampler tex, int level, Cell texel, vec4 fill) {
#if EDGE_X == EDGE_CONSTANT || EDGE_Y == EDGE_CONSTANT || EDGE_Z == EDGE_CONSTANT
    vec4 value = texel_in(tex, level, max(texel, 0));
    Point inside = step(0.0, Point(texel));
    return product(inside, inside, inside) > 0.0 ? value : fill;
#else
    return texel_in(tex, level, texel);
#endif
}
