/// Ambient occlusion by cone tracing a distance field, for solids and terrains alike. The file that
/// comes before defines TEXTURES, ARGUMENTS and clearance(), which need not be right above
/// its last argument.
#if DIM == 2
/// A terrain has no overhangs, and each of its probes is several fetches.
const int CONES = 8;
const float FIRST_PROBE = 0.25;  // as a fraction of the radius
#else
const int CONES = 12;
const float FIRST_PROBE = 0.08;  // as a fraction of the radius
#endif
/// Narrower cones are a little more accurate, but each leaves a faint image of the occluder.
const float BLOCKED = -0.14;  // the ratio of clearance to distance at which a cone is wholly blocked
const float CLEAR = 0.24;     // and that at which it is wholly open

// Ambient occlusion at p: the cosine-weighted fraction of directions that are open, from 0 to 1.
float entry_occlusion(TEXTURES, vec3 p, vec3 normal) {
#if DIM == 3
    if (length(max(max(BOX_MIN - p, p - BOX_MAX), 0.0)) > (1.0 + CLEAR) * OCCLUSION_RADIUS) return 1.0;

#endif
    // A point that is just inside the surface sees that surface as if it passed through the point.
    float depth = clamp(-clearance(ARGUMENTS, p, 0.0), 0.0, SHADOW_BIAS) + 0.1 * CELL;
    float open = 0.0;
    for (int n = 0; n < CONES; n++) {
        // The normal plus points spread evenly over a sphere gives cosine-weighted directions.
        float y = 1.0 - (2.0 * float(n) + 1.0) / float(CONES);
        float angle = 2.39996 * float(n);  // the golden angle
        vec2 ring = sqrt(1.0 - y * y) * vec2(cos(angle), sin(angle));
        vec3 cone = normalize(normal + 0.9 * vec3(ring.x, y, ring.y));

        // Sphere trace along the cone's axis, for the least ratio of clearance to distance.
        float narrowest = 1.0;
        float t = FIRST_PROBE * OCCLUSION_RADIUS;
        bool is_open = true;
        while (is_open) {
            float gap = clearance(ARGUMENTS, p + t * cone, CLEAR * t) + depth;
            narrowest = min(narrowest, gap * max(1.0 / t, CLEAR / REACH));
            is_open = narrowest > BLOCKED && t < OCCLUSION_RADIUS;
            t = min(t + max(gap + 0.2 * CELL, 0.2 * t), OCCLUSION_RADIUS);
        }
        open += smoothstep(BLOCKED, CLEAR, narrowest);
    }
    return open / float(CONES);
}
