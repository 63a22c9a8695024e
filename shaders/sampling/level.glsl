#switch TAP_KIND  // how the taps are fetched: any kind but TAP_WEIGHTED
#include "sampling/locate.glsl"
#if TAP_KIND == TAP_MERGED
#include "sampling/hardware.glsl"
#elif TAP_KIND == TAP_FIVE
#include "sampling/five.glsl"
#elif TAP_KIND == TAP_ANTIRING
#include "sampling/limited.glsl"
#else
#include "sampling/exact.glsl"
#endif
#if TAP_KIND == TAP_MERGED || TAP_KIND == TAP_FIVE
#define TEX linear_tex
#else
#define TEX tex
#endif

/// The filtered value at uv in one mip level. `size` is that level's size.
vec4 level_at(Sampler TEX, int level, Cell size, Point uv) {
    Cell cell;
    Point t;
    locate(uv, size, cell, t);
#if TAP_KIND == TAP_MERGED && KERNEL_IS_TENT
    return linear_at(TEX, level, within_region(size, uv));
#elif TAP_KIND == TAP_MERGED
    return hardware_at(TEX, level, size, cell, t);
#elif TAP_KIND == TAP_FIVE
    return five_at(TEX, level, size, cell, t);
#elif TAP_KIND == TAP_ANTIRING
    return limited_at(TEX, level, size, cell, t, vec4(0.0));
#else
    return exact_at(TEX, level, size, cell, t, vec4(0.0));
#endif
}
