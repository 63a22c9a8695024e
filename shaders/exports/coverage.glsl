#include "sampling/level.glsl"
#include "sampling/coverage.glsl"

float entry(Sampler TEX, ivec2 size, vec2 uv, float reach, float offset) {
    float value = level_at(TEX, 0, size, uv).r;
    return coverage_of(value, dFdx(uv) * vec2(size), dFdy(uv) * vec2(size), reach, offset);
}
