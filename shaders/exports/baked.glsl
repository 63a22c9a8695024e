/// The shader of one baked field, in the field's own units. Its public names are the `entry*` functions,
/// and the constants with a comment above them. export/baked.py gives these switches their values.
#switch DIM
#switch LOW          // the minimum corner of the surface's bounding box
#switch HIGH         // the maximum corner
#switch STEPS        // the most steps that a ray takes
#switch NODES        // the node count along each of the texture's axes
#switch UNIT         // the size of one unit of grid space, along each axis
#switch SLOPES       // the slope_scale of a compact field
#switch SMALLEST     // the shortest side of a cell
#switch FARTHEST     // the greatest clearance that is used, or can be trusted

// The minimum corner of the surface's bounding box.
const vec3 BOX_MIN = vec3(LOW);
// The maximum corner of the bounding box.
const vec3 BOX_MAX = vec3(HIGH);
// The most steps that a ray may take.
const int MAX_STEPS = STEPS;

#include "sampling/space.glsl"
const Cell SIZE = Cell(NODES);    // in nodes
const vec3 SPACING = vec3(UNIT);  // of the nodes
const float CELL = SMALLEST;      // the shortest side of a cell
const float REACH = FARTHEST;     // the range of soft shadows and occlusion, from the surface

/// Either file defines clearance(), and the textures as parameters (TEXTURES) and as ARGUMENTS.
#if DIM == 2
#include "exports/baked_terrain.glsl"
#else
#include "exports/baked_solid.glsl"
#endif

// Soft shadow: how much of a distant light reaches p, from 0 to 1. `softness` is the penumbra's width
// over its distance from the occluder: 0 is a hard shadow, and 0.2 a soft one.
float entry_shadow(TEXTURES, vec3 p, vec3 to_light, float softness) {
    vec3 light_dir = normalize(to_light);
    vec2 span = ray_box(p, 1.0 / ray_nonzero(light_dir), BOX_MIN - REACH, BOX_MAX + REACH);
    float t = max(span.x, 0.5 * CELL);
    float visibility = 1.0;
    int steps_left = MAX_STEPS;
    while (t < span.y && visibility > 0.0 && steps_left > 0) {
        // The bias prevents self-shadowing, and fades over five cells.
        float gap = clearance(ARGUMENTS, p + t * light_dir) + max(0.1 * CELL - 0.02 * t, 0.0);
        visibility = min(visibility, gap / clamp(softness * t, 0.01 * CELL, REACH));
#if DIM == 2
        t += clamp(STRIDE * gap, 0.2 * CELL, 0.5 * CELL + 0.02 * t);  // the ground may rise ahead
#else
        t += max(0.5 * gap, 0.2 * CELL);
#endif
        steps_left--;
    }
    return smoothstep(0.0, 1.0, visibility);
}

// Ambient occlusion at p, from 0 (enclosed) to 1 (open). Eight probes compare the surface with a plane.
float entry_occlusion(TEXTURES, vec3 p, vec3 normal) {
    float radius = min(0.55 * REACH, 0.06 * length(BOX_MAX - BOX_MIN));
    float occlusion = 0.0;
    for (int n = 0; n < 8; n++) {
        vec3 corner = vec3(ivec3(n, n >> 1, n >> 2) & 1) - 0.5;
        vec3 probe = radius * (0.3 + 0.1 * float(n)) * (normal + 0.8 * corner);
        float gap = 1.25 * clearance(ARGUMENTS, p + probe) + 0.05 * CELL;  // a fit may read a little low
        occlusion += clamp(1.0 - gap / dot(probe, normal), 0.0, 1.0);
    }
    return 1.0 - occlusion / 8.0;
}
