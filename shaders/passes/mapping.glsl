// Where a warp's pixel lies in its source. warps/mappings.py sets the switches and uniforms.
#include "sampling/missing.glsl"
#include "sampling/footprint.glsl"

#switch MAP  // how a pixel's source position is found

uniform sampler2D map;
uniform vec2 period;      // the edge rule's period along each axis, in samples, or 0
uniform int last_level;   // the highest mip level that there is
uniform vec2 fold_start;  // positions are wrapped into the period that starts here

struct Place {
    bool exists;
    vec2 cell, t;  // the integer and fractional parts, in samples: one float could not hold both
    vec2 dx, dy;   // the position's screen derivatives
};

#if MAP == MAP_AFFINE || MAP == MAP_PROJECTIVE
// Each block of 16 x 16 pixels has a cell that was worked out in float64, and the exact transform
// from a pixel's position in the block to its offset from that cell.
uniform vec4 steps;  // dx and dy, if they are the same everywhere
uniform vec2 tilt;   // the screen derivatives of the projective divisor

Place unfolded_place(ivec2 pixel) {
    ivec2 block = (pixel >> 4) * ivec2(1, MAP == MAP_AFFINE ? 1 : 3);
    vec2 within = vec2(pixel & 15);
    vec4 origin = texelFetch(map, block, 0);
#if MAP == MAP_AFFINE
    return Place(true, origin.xy, origin.zw + within.x * steps.xy + within.y * steps.zw, steps.xy, steps.zw);
#else
    vec4 rates = texelFetch(map, block + ivec2(0, 1), 0);
    float divisor = texelFetch(map, block + ivec2(0, 2), 0).x + dot(within, tilt);
    float scale = 1.0 / max(divisor, 1e-12);
    vec2 offset = scale * (origin.zw + within.x * rates.xy + within.y * rates.zw);
    offset = clamp(offset, -1e12, 1e12);
    rates = scale * (rates - tilt.xxyy * offset.xyxy);
    return Place(divisor > 1e-12, origin.xy, offset, rates.xy, rates.zw);
#endif
}
#else
uniform ivec2 map_size, map_start;  // the target's first pixel is texel `map_start`

bool is_point(vec2 point) {
    return !is_missing(point.x) && !is_missing(point.y);
}

// The map's forward difference along `direction`, with z = 1 if it exists and otherwise 0.
vec3 step_from(ivec2 texel, ivec2 direction) {
    ivec2 from = clamp(texel, ivec2(0), map_size - 1);
    ivec2 to = clamp(texel + direction, ivec2(0), map_size - 1);
    vec4 difference = texelFetch(map, to, 0) - texelFetch(map, from, 0);
    vec2 found = MAP == MAP_PRECISE_POINTS ? difference.yx + difference.wz : difference.yx;
    return to != from && is_point(found) ? vec3(clamp(found, -1e8, 1e8), 1.0) : vec3(0.0);
}

// The map's derivative: the mean of the two one-sided differences where they agree, and the shorter
// where the map jumps (van Albada's limiter). At the map's border, both are taken from the inside.
vec2 slope_at(ivec2 texel, ivec2 direction) {
    texel -= direction * (ivec2(equal(texel, map_size - 1)) - ivec2(equal(texel, ivec2(0))));
    vec3 back = step_from(texel - direction, direction), ahead = step_from(texel, direction);
    if (dot(back.xy, ahead.xy) < 0.0) back.xy = -back.xy;  // a fold has a footprint too
    vec2 squares = vec2(dot(ahead.xy, ahead.xy), dot(back.xy, back.xy)) + 1e-12;
    squares /= squares.x + squares.y;
    vec2 weights = vec2(back.z, ahead.z) * (squares * squares + 1e-20);
    return (weights.x * back.xy + weights.y * ahead.xy) / max(weights.x + weights.y, 1e-30);
}

Place unfolded_place(ivec2 pixel) {
    ivec2 texel = pixel + map_start;
    vec4 point = texelFetch(map, texel, 0);
    bool exists = is_point(point.xy);
    point = exists ? clamp(point, -1e12, 1e12) : vec4(0.0);
    vec2 cell = floor(point.yx), t = point.yx - cell + (MAP == MAP_PRECISE_POINTS ? point.wz : vec2(0.0));
    return Place(exists, cell, t, slope_at(texel, ivec2(1, 0)), slope_at(texel, ivec2(0, 1)));
}
#endif

// A pixel's source position, wrapped into the edge rule's period, with t from 0 to 1.
Place place_of(ivec2 pixel) {
    Place place = unfolded_place(pixel);
    vec2 whole = floor(place.t);
    place.t -= whole;
    place.cell += whole;
    place.cell -= period * floor((place.cell + 0.5 - fold_start) / max(period, 1.0));
    return place;
}

// The mip level over which the kernel is stretched at `place`, or -1 where it is not.
int level_of(Place place) {
    // The margin is for a rotation, whose derivatives have length 1 but for rounding.
    bool shrinks = place.exists && (AREA == 1 || ellipse_of(place.dx, place.dy).x > 1.002);
    return min(shrinks ? level_for(place.dx, place.dy) : -1, last_level);
}
