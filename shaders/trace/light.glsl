// Blinn-Phong shading with a sun and a sky, for both kinds of field.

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
