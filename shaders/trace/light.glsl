// Shadow, ambient occlusion and shading, for both kinds of field. Positions are in grid space,
// directions in world space, and `scale` is the world size of one grid unit along each axis.
// The pass gives clearance(p): roughly how far p is from the surface that is drawn, in the units
// of `scale`. A field may saturate, and `farthest` is the greatest clearance that can be trusted.

// 1 in full sun, 0 in the umbra. `reach` is the scene's size.
float sunlight(vec3 scale, float reach, float farthest, vec3 p, vec3 normal, vec3 sun) {
    p += 0.3 * normal / scale;
    float open = 1.0;
    float t = 0.6;
    for (int i = 0; i < 160 && t < reach && open > -1.0; i++) {
        float gap = clearance(p + t * sun / scale);
        open = min(open, gap * max(14.0 / t, 1.0 / farthest));
        t += clamp(0.5 * gap, 0.3 + 0.02 * t, 1.0 + 0.25 * t);
    }
    return smoothstep(-1.0, 1.0, open);
}

// The share of the sky that is open, from probes along and around the normal.
float openness(vec3 scale, float reach, float farthest, vec3 p, vec3 normal) {
    float here = clearance(p);
    vec3 across = normalize(cross(normal, vec3(0.8, 0.02, 0.6)) + 1e-6);
    vec3 onward = cross(normal, across);
    float closed = 0.0;
    for (int i = 0; i < 12; i++) {
        float angle = 2.39996 * float(i);  // the golden angle
        float t = min(reach, 30.0 * farthest) * (0.008 + 0.005 * float(i));
        vec3 way = 0.5 * normal + 0.866 * (cos(angle) * across + sin(angle) * onward);
        float gap = clearance(p + t * way / scale) - here;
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
