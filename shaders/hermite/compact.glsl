// Compact nodes (Ban and Valasek, section 6.4) are two unsigned integers: the bits of the
// value, and two signed 16-bit fractions that encode the gradient.
vec2 compact_fractions(uint bits) {
    return vec2(float(int(bits << 16) >> 16), float(int(bits) >> 16)) * (1.0 / 32767.0);
}

#if DIM == 2
// Decodes (f, fx, fy, 0). The fractions are the horizontal part of the unit normal, negated.
vec4 compact_decode(uvec2 node, vec3 slope_scale) {
    vec2 tilt = compact_fractions(node.y);
    vec2 gradient = tilt * inversesqrt(1.0 - dot(tilt, tilt)) * slope_scale.xy;
    return vec4(uintBitsToFloat(node.x), gradient, 0.0);
}
#else
// Decodes (f, fx, fy, fz). The fractions are an octahedral unit vector (Cigolle et al., 2014).
vec4 compact_decode(uvec2 node, vec3 slope_scale) {
    vec2 oct = compact_fractions(node.y);
    float z = 1.0 - abs(oct.x) - abs(oct.y);
    oct -= (2.0 * step(0.0, oct) - 1.0) * max(-z, 0.0);
    return vec4(uintBitsToFloat(node.x), normalize(vec3(oct, z)) * slope_scale);
}
#endif
