/// Filters over a texture's own mip chain, for the exports and the viewer's floor.
#switch MIP  // how the levels are read
#if MIP == MIP_FOOTPRINT
#include "sampling/stretched.glsl"
#else
#include "sampling/level.glsl"
#endif

int last_level(ivec2 size) {
    return int(log2(float(max(size.x, size.y)) + 0.5));
}

ivec2 level_size(ivec2 size, int level) {
    return max(size >> level, 1);
}

#if MIP == MIP_LOD
vec4 mipmapped_at(Sampler TEX, ivec2 size, vec2 uv, float lod) {
    float clamped_lod = clamp(lod, 0.0, float(last_level(size)));
    int level = int(clamped_lod);
    vec4 value = level_at(TEX, level, level_size(size, level), uv);
    if (clamped_lod > float(level)) {
        value = mix(value, level_at(TEX, level + 1, level_size(size, level + 1), uv), fract(clamped_lod));
    }
    return value;
}
#elif MIP == MIP_AUTO
vec4 mipmapped_at(Sampler linear_tex, ivec2 size, vec2 uv, vec2 dx, vec2 dy) {
    // The hardware takes over as a pixel grows from one texel to one and a half.
    float weight = smoothstep(1.0, 1.5, max(length(dx * vec2(size)), length(dy * vec2(size))));
    vec4 value = vec4(0.0);
    if (weight > 0.0) value = weight * textureGrad(linear_tex, coordinates(uv), dx, dy);
    if (weight < 1.0) value += (1.0 - weight) * level_at(linear_tex, 0, size, uv);
    return value;
}
#else
vec4 mipmapped_at(Sampler tex, ivec2 size, vec2 uv, vec2 dx, vec2 dy) {
    int level = min(level_for(dx * vec2(size), dy * vec2(size)), last_level(size));
    ivec2 texels = level_size(size, level);
    // An axis that is down to one texel keeps halving its scale, or the footprint would grow long.
    vec2 scale = min(vec2(texels), vec2(size) * exp2(-float(level)));
    Footprint shape = footprint_of(dx * scale, dy * scale);
    vec2 p = clamp(uv * vec2(texels) - 0.5, -4e6, 4e6);
    return stretched_at(tex, level, texels, ivec2(floor(p)), p - floor(p), shape, vec4(0.0));
}
#endif
