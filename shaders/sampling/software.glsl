/// On llvmpipe texelFetch checks its bounds at every call, and costs nearly twice what a nearest
/// sample of the same texel does. A pass whose textures have nearest samplers may include this.
#switch SOFTWARE  // the device is a CPU; every program is given this
#if SOFTWARE
vec4 nearest_texel(sampler2D tex, ivec2 texel) {
    return textureLod(tex, (vec2(texel) + 0.5) * (1.0 / vec2(textureSize(tex, 0))), 0.0);
}

vec4 nearest_texel(sampler3D tex, ivec3 texel) {
    return textureLod(tex, (vec3(texel) + 0.5) * (1.0 / vec3(textureSize(tex, 0))), 0.0);
}

uvec4 nearest_texel(usampler2D tex, ivec2 texel) {
    return textureLod(tex, (vec2(texel) + 0.5) * (1.0 / vec2(textureSize(tex, 0))), 0.0);
}

uvec4 nearest_texel(usampler3D tex, ivec3 texel) {
    return textureLod(tex, (vec3(texel) + 0.5) * (1.0 / vec3(textureSize(tex, 0))), 0.0);
}

#define texelFetch(tex, texel, level) nearest_texel(tex, texel)
#endif
