/// Tensor-product Hermite interpolation of values and derivatives on a grid, in 1 to 3 dimensions.
/// Ban and Valasek, "Hermite Interpolation of Scalar Fields in Computer Graphics", 2025, sections 4 to 6.
#switch ORDER    // how many derivatives a node holds: 0, 1 or 2
#switch MIXED    // a 3-D node has a second texel, of mixed derivatives
#switch COMPACT  // a node is packed into two integers
#include "sampling/space.glsl"
#include "hermite/basis.glsl"
#include "trace/stored.glsl"
#if COMPACT
#include "hermite/compact.glsl"
#if DIM == 2
#define Nodes usampler2D
#else
#define Nodes usampler3D
#endif
#else
#define Nodes Sampler
#endif

// One cell of a Hermite field. Derivatives are per cell, not per world unit.
#if COMPACT
#elif DIM == 1
// A texel is (f, fx, fxx); the nodes run through rows of 1024.
#elif DIM == 2 && ORDER == 2
// A texel is (f, fx, fy, fxy), and the one size.y rows later is (fxx, fyy).
#elif DIM == 2
// A texel is (f, fx, fy, fxy).
#elif ORDER == 2
// A texel is (f, fx, fy, fz); size.z slices later comes (fxy, fxz, fyz), then (fxx, fyy, fzz).
#elif MIXED
// A texel is (f, fx, fy, fz), and the one size.z slices later is (fxy, fxz, fyz, fxyz).
#else
// A texel is (f, fx, fy, fz).
#endif
#if DIM == 1
#define CORNERS 2
#else
#define CORNERS 4
#endif
#if ORDER == 2
/// Always 2. A compiler that knew it would unroll the loop, and fetch both faces first.
#define FACES min(size.z, 2)
#else
#define FACES 2
#endif
#if DIM == 3
// The corners of one of a cell's two z faces. Holding both at once would spill a GPU's registers.
#endif
struct Hermite {
    float base;  // subtracted from every value, to avoid cancellation in the gradient
    vec4 first[CORNERS];
#if MIXED
    vec4 mixed[CORNERS];
#endif
#if ORDER == 2 && DIM > 1
    vec4 second[CORNERS];
#endif
};

// Fetches the nodes at the corners.
/// Any sampler state serves. Only compact nodes use slope_scale.
Hermite hermite_load(Nodes nodes, Cell size, vec3 slope_scale, Cell cell) {
    Hermite piece;
    for (int n = 0; n < CORNERS; n++) {
#if DIM == 1
        ivec2 texel = ivec2((cell + n) & 1023, (cell + n) >> 10);
#elif DIM == 2
        ivec2 texel = cell + ivec2(n & 1, n >> 1);
#else
        ivec3 texel = texture_index(cell + ivec3(n & 1, n >> 1, 0));
#endif
#if COMPACT
        piece.first[n] = compact_decode(texelFetch(nodes, texel, 0).xy, slope_scale);
#else
        piece.first[n] = texelFetch(nodes, texel, 0) - STORED_ZERO;
#endif
#if MIXED
        piece.mixed[n] = texelFetch(nodes, texel + ivec3(0, 0, size.z), 0);
#endif
#if ORDER == 2 && DIM == 2
        piece.second[n] = texelFetch(nodes, texel + ivec2(0, size.y), 0);
#elif ORDER == 2 && DIM == 3
        piece.second[n] = texelFetch(nodes, texel + ivec3(0, 0, 2 * size.z), 0);
#endif
    }
    piece.base = piece.first[0].x;
    for (int m = 0; m < CORNERS; m++) piece.first[m].x -= piece.base;
    return piece;
}

// The tensor product of one set of polynomials for each axis, summed along x first.
#if DIM == 1
float hermite_sum(Hermite piece, vec2 x[ORDER + 1]) {
    float sum = 0.0;
    for (int k = 0; k <= ORDER; k++) sum += dot(x[k], vec2(piece.first[0][k], piece.first[1][k]));
    return sum;
}
#elif DIM == 2
float hermite_sum(Hermite piece, vec2 x[ORDER + 1], vec2 y[ORDER + 1]) {
    float sum = 0.0;
    for (int j = 0; j < 2; j++) {
        vec4 a = piece.first[2 * j];
        vec4 b = piece.first[2 * j + 1];
        vec2 row = x[0].x * a.xz + x[0].y * b.xz;  // f, fy
#if ORDER > 0
        row += x[1].x * a.yw + x[1].y * b.yw;
        sum += y[1][j] * row.y;
#endif
#if ORDER == 2
        vec4 c = piece.second[2 * j];
        vec4 d = piece.second[2 * j + 1];
        row.x += x[2].x * c.x + x[2].y * d.x;
        sum += y[2][j] * (x[0].x * c.y + x[0].y * d.y);
#endif
        sum += y[0][j] * row.x;
    }
    return sum;
}
#else
vec3 hermite_sum(Hermite piece, vec2 x[ORDER + 1], vec2 y[ORDER + 1]) {
    vec3 face = vec3(0.0);  // f, fz, fzz
    for (int j = 0; j < 2; j++) {
        vec4 row = vec4(0.0);  // f, fy, fz, fyz
#if ORDER == 2
        vec2 curvature = vec2(0.0);  // fyy, fzz
#endif
        for (int i = 0; i < 2; i++) {
            int n = 2 * j + i;
            row.xyz += x[0][i] * piece.first[n].xzw;
#if ORDER > 0
            row.x += x[1][i] * piece.first[n].y;
#endif
#if MIXED
            row.yzw += x[1][i] * piece.mixed[n].xyw;
            row.w += x[0][i] * piece.mixed[n].z;
#endif
#if ORDER == 2
            row.x += x[2][i] * piece.second[n].x;
            curvature += x[0][i] * piece.second[n].yz;
#endif
        }
        face.xy += y[0][j] * row.xz;
#if ORDER > 0
        face.xy += y[1][j] * row.yw;
#endif
#if ORDER == 2
        face.xz += vec2(y[2][j], y[0][j]) * curvature;
#endif
    }
    return face;
}

// One face's contribution to the interpolation along z. k is 0 for the low face, 1 for the high.
float hermite_across(vec3 face, vec2 z[ORDER + 1], int k) {
    float sum = 0.0;
    for (int m = 0; m <= ORDER; m++) sum += z[m][k] * face[m];
    return sum;
}
#endif

#if DIM < 3
// The value at t, which runs from 0 to 1 across the cell.
float hermite_value(Hermite piece, Point t) {
#if DIM == 1
    vec2 x[ORDER + 1];
    hermite_weights(t, x);
    return piece.base + hermite_sum(piece, x);
#else
    vec2 x[ORDER + 1], y[ORDER + 1];
    hermite_weights(t.x, x);
    hermite_weights(t.y, y);
    return piece.base + hermite_sum(piece, x, y);
#endif
}

// The exact gradient at t, per cell.
Point hermite_gradient(Hermite piece, Point t) {
#if DIM == 1
    vec2 dx[ORDER + 1];
    hermite_slopes(t, dx);
    return hermite_sum(piece, dx);
#else
    vec2 x[ORDER + 1], y[ORDER + 1], dx[ORDER + 1], dy[ORDER + 1];
    hermite_weights(t.x, x);
    hermite_weights(t.y, y);
    hermite_slopes(t.x, dx);
    hermite_slopes(t.y, dy);
    return vec2(hermite_sum(piece, dx, y), hermite_sum(piece, x, dy));
#endif
}
#endif

// The value, and the gradient per cell, at t, which runs from 0 to 1 across the cell.
float hermite_in(Nodes nodes, Cell size, vec3 slope_scale, Cell cell, Point t, out Point gradient) {
#if DIM < 3
    Hermite piece = hermite_load(nodes, size, slope_scale, cell);
    gradient = hermite_gradient(piece, t);
    return hermite_value(piece, t);
#else
    vec2 x[ORDER + 1], y[ORDER + 1], z[ORDER + 1], dx[ORDER + 1], dy[ORDER + 1], dz[ORDER + 1];
    hermite_weights(t.x, x);
    hermite_weights(t.y, y);
    hermite_weights(t.z, z);
    hermite_slopes(t.x, dx);
    hermite_slopes(t.y, dy);
    hermite_slopes(t.z, dz);
    float base = 0.0, sum = 0.0;
    gradient = vec3(0.0);
    for (int k = 0; k < FACES; k++) {
        Hermite piece = hermite_load(nodes, size, slope_scale, cell + ivec3(0, 0, k));
        base = k == 0 ? piece.base : base;
        vec3 face = hermite_sum(piece, x, y);
        face.x += piece.base - base;
        sum += hermite_across(face, z, k);
        gradient += vec3(hermite_across(hermite_sum(piece, dx, y), z, k),
                         hermite_across(hermite_sum(piece, x, dy), z, k), hermite_across(face, dz, k));
    }
    return base + sum;
#endif
}

// The value at p, which is within the box of the nodes.
float hermite_value_at(Nodes nodes, Cell size, vec3 slope_scale, Point p) {
    Point corner = clamp(floor(p), Point(0.0), Point(size - 2));
    Cell cell = Cell(corner);
    Point t = p - corner;
#if DIM < 3
    return hermite_value(hermite_load(nodes, size, slope_scale, cell), t);
#else
    vec2 x[ORDER + 1], y[ORDER + 1], z[ORDER + 1];
    hermite_weights(t.x, x);
    hermite_weights(t.y, y);
    hermite_weights(t.z, z);
    float base = 0.0, sum = 0.0;
    for (int k = 0; k < FACES; k++) {
        Hermite piece = hermite_load(nodes, size, slope_scale, cell + ivec3(0, 0, k));
        base = k == 0 ? piece.base : base;
        vec3 face = hermite_sum(piece, x, y);
        face.x += piece.base - base;
        sum += hermite_across(face, z, k);
    }
    return base + sum;
#endif
}

// The value and gradient at p, in a field where node i sits at coordinate i.
// A point beyond the border is clamped to it.
float hermite_at(Nodes nodes, Cell size, vec3 slope_scale, Point p, out Point gradient) {
    Point cell = clamp(floor(p), Point(0.0), Point(size - 2));
    return hermite_in(nodes, size, slope_scale, Cell(cell), clamp(p - cell, 0.0, 1.0), gradient);
}
