// Compact nodes (Ban and Valasek, section 6.4) are two unsigned integers: the bits of the
// value, and two signed 16-bit fractions that encode the gradient.
vec2 compact_fractions(uint bits) {
    return vec2(float(int(bits << 16) >> 16), float(int(bits) >> 16)) * (1.0 / 32767.0);
}

#if DIM == 2
// The fractions are the horizontal part of the unit normal, negated.
vec4 compact_decode(uvec2 node, vec3 slope_scale) {
    vec2 tilt = compact_fractions(node.y);
    vec2 gradient = tilt * inversesqrt(1.0 - dot(tilt, tilt)) * slope_scale.xy;
    return vec4(uintBitsToFloat(node.x), gradient, 0.0);
}
#else
// The fractions are a point on an unfolded octahedron (Cigolle et al., 2014).
vec4 compact_decode(uvec2 node, vec3 slope_scale) {
    vec2 face = compact_fractions(node.y);
    float z = 1.0 - abs(face.x) - abs(face.y);
    face -= (2.0 * step(0.0, face) - 1.0) * max(-z, 0.0);
    return vec4(uintBitsToFloat(node.x), normalize(vec3(face, z)) * slope_scale);
}
#endif
