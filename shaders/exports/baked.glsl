/// One baked field, in its own units. Each function whose name starts with `entry` is promised, and so
/// is each constant with a comment above it. export/baked.py gives these switches their numbers.
#switch DIM
#switch LOW          // the corner of the box that holds the surface
#switch HIGH         // and the opposite one
#switch STEPS        // the most that a ray takes
#switch NODES        // how many there are along each of the texture's axes
#switch UNIT         // the size of one unit of grid space, along each axis
#switch SLOPES       // the slope_scale of a compact field
#switch SMALLEST     // the shortest side of a cell
#switch FARTHEST     // the greatest clearance that is used, or can be trusted

// The box that holds the surface.
const vec3 BOX_MIN = vec3(LOW);
// Its opposite corner.
const vec3 BOX_MAX = vec3(HIGH);
// The most steps that a ray may take.
const int MAX_STEPS = STEPS;

#include "sampling/space.glsl"
const Cell SIZE = Cell(NODES);    // in nodes
const vec3 SPACING = vec3(UNIT);  // of the nodes
const float CELL = SMALLEST;      // the shortest side of a cell
const float REACH = FARTHEST;     // how far from the surface light is affected

/// Each of these two gives TEXTURES, the same as ARGUMENTS, and clearance().
#if DIM == 2
#include "exports/baked_terrain.glsl"
#else
#include "exports/baked_solid.glsl"
#endif

// How much of a distant light reaches p, from 0 to 1. `softness` is the penumbra's width over its distance
// from what casts it: 0 is a hard shadow, and 0.2 a soft one.
float entry_shadow(TEXTURES, vec3 p, vec3 to_light, float softness) {
    vec3 way = normalize(to_light);
    vec2 span = ray_box(p, 1.0 / ray_nonzero(way), BOX_MIN - REACH, BOX_MAX + REACH);
    float t = max(span.x, 0.5 * CELL);
    float open = 1.0;
    int steps_left = MAX_STEPS;
    while (t < span.y && open > 0.0 && steps_left > 0) {
        // The bias keeps a surface from shading itself, and fades over five cells.
        float gap = clearance(ARGUMENTS, p + t * way) + max(0.1 * CELL - 0.02 * t, 0.0);
        open = min(open, gap / clamp(softness * t, 0.01 * CELL, REACH));
#if DIM == 2
        t += clamp(STRIDE * gap, 0.2 * CELL, 0.5 * CELL + 0.02 * t);  // a gap says nothing of what is ahead
#else
        t += max(0.5 * gap, 0.2 * CELL);
#endif
        steps_left--;
    }
    return smoothstep(0.0, 1.0, open);
}

// How open the space over p is, from 0 to 1. Eight probes ask if the surface is nearer than a plane would be.
float entry_occlusion(TEXTURES, vec3 p, vec3 normal) {
    float radius = min(0.55 * REACH, 0.06 * length(BOX_MAX - BOX_MIN));
    float closed = 0.0;
    for (int n = 0; n < 8; n++) {
        vec3 corner = vec3(ivec3(n, n >> 1, n >> 2) & 1) - 0.5;
        vec3 way = radius * (0.3 + 0.1 * float(n)) * (normal + 0.8 * corner);
        float gap = 1.25 * clearance(ARGUMENTS, p + way) + 0.05 * CELL;  // a fit may read a little low
        closed += clamp(1.0 - gap / dot(way, normal), 0.0, 1.0);
    }
    return 1.0 - closed / 8.0;
}
