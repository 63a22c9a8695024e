#include "sampling/mip.glsl"

#if MIP == MIP_LOD
vec4 entry(Sampler TEX, ivec2 size, vec2 uv, float lod) {
    return mipmapped_at(TEX, size, uv, lod);
}
#elif MIP == MIP_AUTO
vec4 entry(Sampler linear_tex, ivec2 size, vec2 uv) {
    vec2 dx = dFdx(uv), dy = dFdy(uv);
#if AREA
    return mipmapped_at(linear_tex, size, area_uv(uv, size, dx, dy), dx, dy);
#else
    return mipmapped_at(linear_tex, size, uv, dx, dy);
#endif
}
#else
vec4 entry(Sampler tex, ivec2 size, vec2 uv) {
    vec2 dx = dFdx(uv), dy = dFdy(uv);
    return mipmapped_at(tex, size, uv, dx, dy);
}
#endif
