// Ray-marched soft shadows, distance-field ambient occlusion and Blinn-Phong shading, for both kinds of
// field. Positions are in grid space, directions in world space; `scale` is a grid unit's world size.
// The pass defines clearance(p): roughly how far p is from the surface that is drawn, in the units
// of `scale`. A field may saturate, so clearances above `max_clearance` cannot be trusted.

// The sun's visibility: 1 in full sun, 0 in the umbra.
float soft_shadow(vec3 scale, float scene_size, float max_clearance, vec3 p, vec3 normal, vec3 sun) {
    p += 0.3 * normal / scale;
    float visibility = 1.0;
    float t = 0.6;
    for (int i = 0; i < 160 && t < scene_size && visibility > -1.0; i++) {
        float gap = clearance(p + t * sun / scale);
        visibility = min(visibility, gap * max(14.0 / t, 1.0 / max_clearance));
        t += clamp(0.5 * gap, 0.3 + 0.02 * t, 1.0 + 0.25 * t);
    }
    return smoothstep(-1.0, 1.0, visibility);
}

// The fraction of the sky that is visible, from probes on a cone around the normal.
float ambient_occlusion(vec3 scale, float scene_size, float max_clearance, vec3 p, vec3 normal) {
    float base_gap = clearance(p);
    vec3 tangent = normalize(cross(normal, vec3(0.8, 0.02, 0.6)) + 1e-6);
    vec3 bitangent = cross(normal, tangent);
    float occlusion = 0.0;
    for (int i = 0; i < 12; i++) {
        float angle = 2.39996 * float(i);  // the golden angle
        float t = min(scene_size, 30.0 * max_clearance) * (0.008 + 0.005 * float(i));
        vec3 probe = 0.5 * normal + 0.866 * (cos(angle) * tangent + sin(angle) * bitangent);
        float gap = clearance(p + t * probe / scale) - base_gap;
        occlusion += clamp(1.0 - gap / (0.5 * t), 0.0, 1.5);
    }
    return clamp(1.0 - occlusion / 9.0, 0.1, 1.0);
}

// The shaded colour, in linear light. The tight highlight shows up the creases of a C0 surface.
vec3 shade(vec3 albedo, vec3 normal, vec3 view, vec3 sun, float lit, float visibility, float gloss) {
    float diffuse = max(dot(normal, sun), 0.0) * lit;
    float specular = max(dot(normal, normalize(sun - view + 1e-6)), 0.0);
    for (int i = 0; i < 6; i++) specular *= specular;
    vec3 sky = mix(vec3(0.10, 0.09, 0.08), vec3(0.22, 0.27, 0.36), 0.5 + 0.5 * normal.y);
    float fill = 0.1 * max(-dot(normal, view), 0.0);
    vec3 sun_color = vec3(1.15, 1.06, 0.92);
    return albedo * ((sky + fill) * visibility + sun_color * diffuse)
        + sun_color * gloss * specular * min(4.0 * diffuse, 1.0);
}
