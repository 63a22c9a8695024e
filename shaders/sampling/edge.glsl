// What lies beyond the grid.
const int EDGE_CLAMP = 0;
const int EDGE_WRAP = 1;
const int EDGE_MIRROR = 2;
const int EDGE_CONSTANT = 3;

// i modulo n, in [0, n). The % operator is undefined for a negative i.
int edge_modulo(int i, int n) {
    return i >= 0 ? i % n : n - 1 - (-1 - i) % n;
}

// The texel that stands for sample i of n, or -1 for the fill value.
int edge_texel(int i, int n, int edge) {
    if (edge == EDGE_WRAP) return edge_modulo(i, n);
    if (edge == EDGE_MIRROR) {
        int folded = edge_modulo(i, 2 * n);
        return min(folded, 2 * n - 1 - folded);
    }
    if (edge == EDGE_CONSTANT) return i >= 0 && i < n ? i : -1;
    return clamp(i, 0, n - 1);
}
