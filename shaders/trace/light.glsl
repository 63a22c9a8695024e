// Shadow, ambient occlusion and shading, for both kinds of field. Positions are in grid space,
// directions in world space, and `scale` is the world size of one grid unit along each axis.
// `linear_values` holds the field's values, behind a linear, clamped sampler.

// Roughly how far p is from the surface, in the units of `scale`.
#if DIM == 2
float clearance(sampler2D linear_values, ivec2 size, vec3 scale, float value_scale, vec3 p) {
    vec2 beyond = max(-p.xz, p.xz - vec2(size - 1));
    float height = textureLod(linear_values, (p.xz + 0.5) / vec2(size), 0.0).r;
    return max(beyond.x, beyond.y) > 0.0 ? 1e6 : (p.y - height) * scale.y;
}
#else
float clearance(sampler3D linear_values, ivec3 size, vec3 scale, float value_scale, vec3 p) {
    vec3 beyond = max(max(-p, p - vec3(size - 1)), 0.0) * scale;
    return textureLod(linear_values, (p + 0.5) / vec3(size), 0.0).r * value_scale + length(beyond);
}
#endif

// 1 in full sun, 0 in the umbra. `reach` is the scene's size.
float sunlight(Sampler linear_values, Cell size, vec3 scale, float value_scale, float reach,
               vec3 p, vec3 normal, vec3 sun) {
    // The hit is on the smooth surface, which may lie a little inside the linear one.
    float lift = 0.3 + max(-clearance(linear_values, size, scale, value_scale, p), 0.0);
    p += lift * normal / scale;
    float open = 1.0;
    float t = 0.6;
    for (int i = 0; i < 160 && t < reach && open > -1.0; i++) {
        float gap = clearance(linear_values, size, scale, value_scale, p + t * sun / scale);
        open = min(open, 14.0 * gap / t);
        t += clamp(0.5 * gap, 0.3 + 0.02 * t, 1.0 + 0.25 * t);
    }
    return smoothstep(-1.0, 1.0, open);
}

// The share of the sky that is open, from probes along and around the normal.
float openness(Sampler linear_values, Cell size, vec3 scale, float value_scale, float reach,
               vec3 p, vec3 normal) {
    float here = clearance(linear_values, size, scale, value_scale, p);
    vec3 across = normalize(cross(normal, vec3(0.8, 0.02, 0.6)) + 1e-6);
    vec3 onward = cross(normal, across);
    float closed = 0.0;
    for (int i = 0; i < 12; i++) {
        float angle = 2.39996 * float(i);  // the golden angle
        float t = reach * (0.008 + 0.005 * float(i));
        vec3 way = 0.5 * normal + 0.866 * (cos(angle) * across + sin(angle) * onward);
        float gap = clearance(linear_values, size, scale, value_scale, p + t * way / scale) - here;
        closed += clamp(1.0 - gap / (0.5 * t), 0.0, 1.5);
    }
    return clamp(1.0 - closed / 9.0, 0.1, 1.0);
}

// Linear light. The tight highlight is what shows up the creases of a C0 surface.
vec3 shade(vec3 albedo, vec3 normal, vec3 view, vec3 sun, float lit, float open, float gloss) {
    float facing = max(dot(normal, sun), 0.0) * lit;
    float glint = max(dot(normal, normalize(sun - view + 1e-6)), 0.0);
    for (int i = 0; i < 6; i++) glint *= glint;
    vec3 sky = mix(vec3(0.10, 0.09, 0.08), vec3(0.22, 0.27, 0.36), 0.5 + 0.5 * normal.y);
    float fill = 0.1 * max(-dot(normal, view), 0.0);
    vec3 sun_color = vec3(1.15, 1.06, 0.92);
    return albedo * ((sky + fill) * open + sun_color * facing)
        + sun_color * gloss * glint * min(4.0 * facing, 1.0);
}
