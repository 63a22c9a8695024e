#switch TAP_KIND  // 0 for exact taps, 1 for merged fetches, 3 for five, and 4 for antiringing
#include "sampling/locate.glsl"
#if TAP_KIND == 1
#include "sampling/hardware.glsl"
#elif TAP_KIND == 3
#include "sampling/five.glsl"
#elif TAP_KIND == 4
#include "sampling/limited.glsl"
#else
#include "sampling/exact.glsl"
#endif
#if TAP_KIND == 1 || TAP_KIND == 3
#define TEX linear_tex
#else
#define TEX tex
#endif

/// The filtered value at uv in one mip level, whose size this is.
vec4 level_at(Sampler TEX, int level, Cell size, Point uv) {
    Cell cell;
    Point t;
    locate(uv, size, cell, t);
#if TAP_KIND == 1
    return hardware_at(TEX, level, size, cell, t);
#elif TAP_KIND == 3
    return five_at(TEX, level, size, cell, t);
#elif TAP_KIND == 4
    return limited_at(TEX, level, size, cell, t, vec4(0.0));
#else
    return exact_at(TEX, level, size, cell, t, vec4(0.0));
#endif
}
