#include "trace/ray.glsl"
#include "trace/height_patch.glsl"

// How far the ray's point p is above the patch. p.xz is measured from the cell.
float height_gap(Patch piece, vec3 p) {
    return p.y - patch_value(piece, p.xz);
}

#if KERNEL && KERNEL_IS_TENT
// Over a bilinear patch the gap is a parabola in s, from 0 to 1 along start + s * run.
// Finds its first root, as bracket.x.
bool height_bracket(Patch piece, vec3 start, vec3 run, out vec4 bracket) {
    float twist = piece.c[0] - piece.c[1] - piece.c[2] + piece.c[3];
    vec2 slope = vec2(piece.c[1], piece.c[2]) - piece.c[0] + twist * start.zx;
    vec3 k = vec3(-twist * run.x * run.z, run.y - dot(slope, run.xz), height_gap(piece, start));
    k /= max(abs(k.x) + abs(k.y) + abs(k.z), 1e-30);
    float square = k.y * k.y - 4.0 * k.x * k.z;
    float q = -0.5 * (k.y + (k.y < 0.0 ? -1.0 : 1.0) * max(sqrt(max(square, 0.0)), 1e-20));
    float near = k.z / q;  // the root of smaller magnitude
    float s = near >= 0.0 ? near : (abs(k.x) >= abs(q) ? q / k.x : -1.0);
    bracket = vec4(s);
    return square >= 0.0 && s >= 0.0 && s <= 1.0;
}

float height_refine(Patch piece, vec3 start, vec3 run, vec4 bracket) {
    return bracket.x;
}
#else
// Looks for the first change of sign in the gap along start + s * run, for s from 0 to 1.
// The bracket is (s, s, gap, gap), before and after.
bool height_bracket(Patch piece, vec3 start, vec3 run, out vec4 bracket) {
#if !KERNEL && ORDER == 2
#define PARTS 6
#else
#define PARTS 4
#endif
    const float part = 1.0 / float(PARTS);
    float gap[PARTS + 1];
    for (int i = 0; i <= PARTS; i++) gap[i] = height_gap(piece, start + float(i) * part * run);
    float side = gap[0] < 0.0 ? -1.0 : 1.0;

    bracket = vec4(2.0, 2.0, 0.0, 0.0);
    for (int j = PARTS; j > 0; j--) {
        if (side * gap[j] <= 0.0) {
            bracket = vec4(float(j - 1) * part, float(j) * part, gap[j - 1], gap[j]);
        }
    }
    // A grazing ray can dip in and out between samples. Test the deepest dip that the
    // parabolas through each three of them foresee before that bracket.
    float deepest = 1e37;
    vec3 dip = vec3(0.0, 0.0, gap[0]);  // s before it, s at it, gap before it
    for (int k = 1; k < PARTS; k++) {
        float slope = 0.5 * side * (gap[k + 1] - gap[k - 1]);
        float bend = side * (gap[k + 1] - 2.0 * gap[k] + gap[k - 1]);
        float shift = -slope / max(bend, 1e-30);
        float depth = side * gap[k] + 0.5 * slope * shift;
        float s = (float(k) + shift) * part;
        if (abs(shift) < 1.0 && depth < deepest && s < bracket.x) {
            deepest = depth;
            dip = vec3(float(k - 1) * part, s, gap[k - 1]);
        }
    }
    float lowest = height_gap(piece, start + dip.y * run);
    if (side * lowest <= 0.0) bracket = vec4(dip, lowest);
    return bracket.x < 2.0;
}

// Regula falsi, with the Anderson-Bjorck scaling that keeps the far end from sticking.
/// Once it has converged the scale is rounding noise, and a tiny one would throw s to the far end.
float height_refine(Patch piece, vec3 start, vec3 run, vec4 bracket) {
    for (int i = 0; i < 4; i++) {
        float s = mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
        float gap = height_gap(piece, start + s * run);
        if ((gap < 0.0) == (bracket.w < 0.0)) {
            float kept = 1.0 - abs(gap) / (abs(bracket.w) + 1e-37);
            bracket = vec4(bracket.x, s, bracket.z * (kept > 0.1 ? kept : 0.5), gap);
        } else {
            bracket = vec4(bracket.y, s, bracket.w, gap);
        }
    }
    return mix(bracket.x, bracket.y, abs(bracket.z) / (abs(bracket.z) + abs(bracket.w) + 1e-37));
}
#endif

// The first place where a ray meets a heightfield, from above or below, and the gradient there.
// The ray is in (column, height, row), with direction.xz no longer than about 1.
//
// `bounds` is a pyramid of (lowest, highest) that hold for the patches themselves. Level n
// starts at column w - (w >> n) + 2 n, where w = 2 size.x; `levels` is the top level's number.
// A cheap loop walks it to a cell that the ray may hit, and only then is a patch fetched: GPUs
// run rays in groups, and all would pay for a costly branch inside that loop.
float trace_heightfield(Surface surface, sampler2D bounds, ivec2 size, vec3 slope_scale, int levels,
                        vec2 height_range, vec3 origin, vec3 direction, float max_t, inout int steps_left,
                        out vec2 gradient) {
    direction = ray_nonzero(direction);
    vec3 inverse_direction = 1.0 / direction;
    vec2 span = ray_box(origin, inverse_direction, vec3(0.0, height_range.x, 0.0),
                        vec3(float(size.x - 1), height_range.y, float(size.y - 1)));
    // Measuring from the entry keeps rounding to the grid's scale, however far the eye is.
    float entry = max(span.x - 0.01, 0.0);
    origin += entry * direction + vec3(CELL_SHIFT, 0.0, CELL_SHIFT);
    float t = span.x - entry;
    float end = min(span.y, max_t) - entry;

    float slack = float(max(size.x, size.y) + 256) * 5e-7;  // above that rounding, in cells
    vec2 forward = step(0.0, direction.xz);
    vec2 nudged = origin.xz + (2.0 * forward - 1.0) * slack;
    vec2 last_cell = vec2(size - 2) + 2.0 * CELL_SHIFT;
    int level = max(levels - 3, 0);

    bool found = false;
    Patch piece;
    vec3 start = vec3(0.0), run = vec3(0.0);
    vec4 bracket = vec4(0.0);
    vec2 inside = vec2(0.0);
    while (!found && t <= end && steps_left > 0) {
        ivec2 cell = ivec2(0);
        bool reached = false;
        while (!reached && t <= end && steps_left > 0) {
            steps_left--;
            vec2 place = floor(nudged + t * direction.xz);
            cell = ivec2(clamp(place, vec2(0.0), last_cell));
            ivec2 node = cell >> level;
            int column = 2 * size.x - ((2 * size.x) >> level) + 2 * level;
            vec2 slab = texelFetch(bounds, ivec2(column + node.x, node.y), 0).xy - STORED_ZERO;
            slab = ((direction.y < 0.0 ? slab.yx : slab) - origin.y) * inverse_direction.y;
            ivec2 beyond = node + ivec2(forward);
            vec2 walls = (vec2(beyond << level) - origin.xz) * inverse_direction.xz;
            float leave = min(walls.x, walls.y);
            inside = vec2(max(t, slab.x), min(min(leave, end), slab.y));
            bool touches = inside.x <= inside.y + slack;
            reached = touches && level == 0;
            if (touches && level > 0) {
                t = min(inside.x, max(inside.y, t));
                level--;
            } else {
                t = leave > t ? leave : end + 1.0;  // no further wall: the ray has left the grid
                // An even wall is also the parent's, so the next node may be skipped with its own.
                int wall = walls.x < walls.y ? beyond.x : beyond.y;
                level = min(level + 1 - (wall & 1), levels);
            }
        }
        if (reached) {
            // Neighbouring pieces of the ray overlap a little, so no root falls between them.
            inside = vec2(max(inside.x - 2.0 * slack, 0.0), inside.y + 2.0 * slack);
            piece = patch_load(surface, size, slope_scale, cell);
            start = origin - vec3(float(cell.x) + CELL_SHIFT, 0.0, float(cell.y) + CELL_SHIFT);
            start += inside.x * direction;
            run = (inside.y - inside.x) * direction;
            found = height_bracket(piece, start, run, bracket);
        }
    }
    float hit = t <= end ? RAY_UNFINISHED : RAY_MISSED;
    gradient = vec2(0.0);
    if (found) {
        float s = height_refine(piece, start, run, bracket);
        hit = entry + mix(inside.x, inside.y, s);
        gradient = patch_gradient(piece, start.xz + s * run.xz);
    }
    return hit;
}

// A hit whose nearest sample is missing is in a hole, so the ray goes on from there.
float trace_past_holes(Surface surface, sampler2D bounds, sampler2D known, ivec2 size, vec3 slope_scale,
                       int levels, vec2 height_range, vec3 origin, vec3 direction, float max_t,
                       inout int steps_left, out vec2 gradient) {
    gradient = vec2(0.0);
    float hit = RAY_MISSED, gone = 0.0;
    bool searching = true;
    while (searching) {
        float next = trace_heightfield(surface, bounds, size, slope_scale, levels, height_range,
                                       origin + gone * direction, direction, max_t - gone, steps_left, gradient);
        hit = next < 0.0 ? next : gone + next;
        ivec2 nearest = clamp(ivec2(origin.xz + hit * direction.xz + 0.5), ivec2(0), size - 1);
        searching = hit >= 0.0 && texelFetch(known, nearest, 0).r < 0.5;
        gone = hit * 1.000001 + 0.02;
    }
    return hit;
}
