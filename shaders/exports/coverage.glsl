#include "sampling/level.glsl"
#include "sampling/coverage.glsl"

float entry(Sampler TEX, ivec2 size, vec2 uv, float reach, float offset) {
    float value = distance_code(level_at(TEX, 0, size, uv));
    return coverage_of(value, dFdx(uv) * vec2(size), dFdy(uv) * vec2(size), reach, offset);
}
