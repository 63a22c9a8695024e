/// Heightfield ray casting over a min-max mipmap (a quadtree of height bounds), with a root search in
/// each cell reached. The traversal is of the kind in Tevs, Ihrke and Seidel, "Maximum Mipmaps for Fast,
/// Accurate, and Scalable Dynamic Height Field Rendering", 2008. Patches: Ban and Valasek, 2025, 6.2.
#include "trace/ray.glsl"
#include "trace/height_patch.glsl"

// The gap: the signed height of p above the patch. p.xz is relative to the cell.
float height_gap(Patch piece, vec3 p) {
    return p.y - patch_value(piece, p.xz);
}

#if KERNEL && KERNEL_IS_TENT
// Over a bilinear patch the gap is a quadratic in s, from 0 to 1 along start + s * delta.
// Returns whether it has a root there, and puts the first in bracket.x.
bool height_bracket(Patch piece, vec3 start, vec3 delta, out vec4 bracket) {
    float twist = piece.c[0] - piece.c[1] - piece.c[2] + piece.c[3];
    vec2 slope = vec2(piece.c[1], piece.c[2]) - piece.c[0] + twist * start.zx;
    vec3 k = vec3(-twist * delta.x * delta.z, delta.y - dot(slope, delta.xz), height_gap(piece, start));
    k /= max(abs(k.x) + abs(k.y) + abs(k.z), 1e-30);
    float discriminant = k.y * k.y - 4.0 * k.x * k.z;
    float q = -0.5 * (k.y + (k.y < 0.0 ? -1.0 : 1.0) * max(sqrt(max(discriminant, 0.0)), 1e-20));
    float small_root = k.z / q;  // the root of smaller magnitude
    float s = small_root >= 0.0 ? small_root : (abs(k.x) >= abs(q) ? q / k.x : -1.0);
    bracket = vec4(s);
    return discriminant >= 0.0 && s >= 0.0 && s <= 1.0;
}

float height_refine(Patch piece, vec3 start, vec3 delta, vec4 bracket) {
    return bracket.x;
}
#else
// Brackets the gap's first sign change along start + s * delta, for s from 0 to 1.
// The bracket is (s before, s after, gap before, gap after).
bool height_bracket(Patch piece, vec3 start, vec3 delta, out vec4 bracket) {
#if !KERNEL && ORDER == 2
#define INTERVALS 6
#else
#define INTERVALS 4
#endif
    const float ds = 1.0 / float(INTERVALS);
    float gap[INTERVALS + 1];
    for (int i = 0; i <= INTERVALS; i++) gap[i] = height_gap(piece, start + float(i) * ds * delta);
    float side = gap[0] < 0.0 ? -1.0 : 1.0;

    bracket = vec4(2.0, 2.0, 0.0, 0.0);
    for (int j = INTERVALS; j > 0; j--) {
        if (side * gap[j] <= 0.0) {
            bracket = vec4(float(j - 1) * ds, float(j) * ds, gap[j - 1], gap[j]);
        }
    }
    // A grazing ray can dip in and out between samples. Fit a parabola to each three in a row,
    // and test the lowest minimum that comes before the bracket.
    float deepest = 1e37;
    vec3 dip = vec3(0.0, 0.0, gap[0]);  // (s before the minimum, s at it, gap before it)
    for (int k = 1; k < INTERVALS; k++) {
        float slope = 0.5 * side * (gap[k + 1] - gap[k - 1]);
        float curvature = side * (gap[k + 1] - 2.0 * gap[k] + gap[k - 1]);
        float shift = -slope / max(curvature, 1e-30);
        float depth = side * gap[k] + 0.5 * slope * shift;
        float s = (float(k) + shift) * ds;
        if (abs(shift) < 1.0 && depth < deepest && s < bracket.x) {
            deepest = depth;
            dip = vec3(float(k - 1) * ds, s, gap[k - 1]);
        }
    }
    float lowest = height_gap(piece, start + dip.y * delta);
    if (side * lowest <= 0.0) bracket = vec4(dip, lowest);
    return bracket.x < 2.0;
}

// Regula falsi, with the Anderson-Bjorck scaling that keeps the far end from sticking.
/// After convergence `damping` is rounding noise, and a tiny value would throw s to the far end.
float height_refine(Patch piece, vec3 start, vec3 delta, vec4 bracket) {
    for (int i = 0; i < 4; i++) {
        float s = mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
        float gap = height_gap(piece, start + s * delta);
        if ((gap < 0.0) == (bracket.w < 0.0)) {
            float damping = 1.0 - abs(gap) / (abs(bracket.w) + 1e-37);
            bracket = vec4(bracket.x, s, bracket.z * (damping > 0.1 ? damping : 0.5), gap);
        } else {
            bracket = vec4(bracket.y, s, bracket.w, gap);
        }
    }
    return mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
}
#endif

/// What to divide a direction by, so that t counts cells along the ground, or reliefs up and down.
float height_ray_length(vec3 direction, vec2 height_range) {
    return max(length(direction.xz), abs(direction.y) / max(height_range.y - height_range.x, 0.01));
}

// Returns t at the ray's first hit on a heightfield, from above or below, and the gradient there.
// The ray is in (column, height, row), with direction.xz no longer than about 1.
//
// `bounds` is a min-max mipmap of the patches' heights, overshoot included. Level n starts at
// column w - (w >> n) + 2 n, where w = 2 size.x; `levels` is the top level's number.
// A cheap inner loop descends it to a cell that the ray may hit, and only then is a patch fetched:
// GPUs run rays in lockstep, so a costly branch inside that loop would slow them all.
float trace_heightfield(Surface surface, sampler2D bounds, ivec2 size, vec3 slope_scale, int levels,
                        vec2 height_range, vec3 origin, vec3 direction, float max_t, inout int steps_left,
                        out vec2 gradient) {
    direction = ray_nonzero(direction);
    vec3 inverse_direction = 1.0 / direction;
    vec3 low = vec3(0.0, height_range.x, 0.0);
    vec3 high = vec3(float(size.x - 1), height_range.y, float(size.y - 1));
    // Measuring t from the box entry keeps rounding error at the grid's scale, however far the eye is.
    float t_entry = max(0.99999 * ray_box(origin, inverse_direction, low, high).x - 0.01, 0.0);
    origin += t_entry * direction;
    vec2 span = ray_box(origin, inverse_direction, low, high);  // again, for a level terrain's has no depth
    origin += vec3(CELL_SHIFT, 0.0, CELL_SHIFT);
    float t = span.x;
    float end = min(span.y, max_t - t_entry);

    float epsilon = float(max(size.x, size.y) + 256) * 5e-7;  // exceeds that rounding error, in cells
    vec2 forward = step(0.0, direction.xz);
    vec2 nudged = origin.xz + (2.0 * forward - 1.0) * epsilon;
    vec2 last_cell = vec2(size - 2) + 2.0 * CELL_SHIFT;
    int level = max(levels - 3, 0);

    bool found = false;
    Patch piece;
    vec3 start = vec3(0.0), delta = vec3(0.0);
    vec4 bracket = vec4(0.0);
    vec2 t_range = vec2(0.0);
    if (t <= end) do {
        ivec2 cell = ivec2(0);
        bool at_leaf = false;
        while (!at_leaf && t <= end && steps_left > 0) {
            steps_left--;
            vec2 grid_pos = floor(nudged + t * direction.xz);
            cell = ivec2(clamp(grid_pos, vec2(0.0), last_cell));
            ivec2 node = cell >> level;
            int column = 2 * size.x - ((2 * size.x) >> level) + 2 * level;
            vec2 slab = texelFetch(bounds, ivec2(column + node.x, node.y), 0).xy - STORED_ZERO;
            slab = ((direction.y < 0.0 ? slab.yx : slab) - origin.y) * inverse_direction.y;
            ivec2 exit_wall = node + ivec2(forward);
            vec2 t_walls = (vec2(exit_wall << level) - origin.xz) * inverse_direction.xz;
            float t_exit = min(t_walls.x, t_walls.y);
            t_range = vec2(max(t, slab.x), min(min(t_exit, end), slab.y));
            bool overlaps = t_range.x <= t_range.y + epsilon;
            at_leaf = overlaps && level == 0;
            if (overlaps && level > 0) {
                t = min(t_range.x, max(t_range.y, t));
                level--;
            } else {
                t = t_exit > t ? t_exit : end + 1.0;  // no further wall: the ray has left the grid
                // An even wall is also the parent node's, so go up a level to skip more at once.
                int wall = t_walls.x < t_walls.y ? exit_wall.x : exit_wall.y;
                level = min(level + 1 - (wall & 1), levels);
            }
        }
        if (at_leaf) {
            // Neighbouring ray segments overlap a little, so no root falls between them.
            t_range = vec2(max(t_range.x - 2.0 * epsilon, 0.0), t_range.y + 2.0 * epsilon);
            piece = patch_load(surface, size, slope_scale, cell);
            start = origin - vec3(float(cell.x) + CELL_SHIFT, 0.0, float(cell.y) + CELL_SHIFT);
            start += t_range.x * direction;
            delta = (t_range.y - t_range.x) * direction;
            found = height_bracket(piece, start, delta, bracket);
        }
    } while (!found && t <= end && steps_left > 0);
    float hit = t <= end ? RAY_UNFINISHED : RAY_MISSED;
    gradient = vec2(0.0);
    if (found) {
        float s = height_refine(piece, start, delta, bracket);
        hit = t_entry + mix(t_range.x, t_range.y, s);
        gradient = patch_gradient(piece, start.xz + s * delta.xz);
    }
    return hit;
}

// Traces a heightfield with holes. A hit whose nearest sample is missing is skipped, and the ray goes on.
float trace_past_holes(Surface surface, sampler2D bounds, sampler2D known, ivec2 size, vec3 slope_scale,
                       int levels, vec2 height_range, vec3 origin, vec3 direction, float max_t,
                       inout int steps_left, out vec2 gradient) {
    gradient = vec2(0.0);
    float hit = RAY_MISSED, t_start = 0.0;
    bool searching = true;
    while (searching) {
        float next = trace_heightfield(surface, bounds, size, slope_scale, levels, height_range,
                                       origin + t_start * direction, direction, max_t - t_start, steps_left,
                                       gradient);
        hit = next < 0.0 ? next : t_start + next;
        ivec2 nearest = clamp(ivec2(origin.xz + hit * direction.xz + 0.5), ivec2(0), size - 1);
        searching = hit >= 0.0 && texelFetch(known, nearest, 0).r < 0.5;
        t_start = hit * 1.000001 + 0.02;
    }
    return hit;
}
