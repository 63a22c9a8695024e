#include "sampling/window.glsl"

// The filtered value at cell + t, with one texelFetch for each tap. Any sampler state serves.
vec4 exact_at(Grid tex, Cell size, Cell cell, Point t, Cell edge, vec4 fill) {
    WINDOWS;
    vec4 sum = vec4(0.0);
    EACH_TAP {
        sum += TAP_WEIGHT * tap(tex, TAP_TEXEL, fill);
    }
    return sum;
}

// The same from the same fetches, with the derivative along each axis, per texel.
vec4 gradient_at(Grid tex, Cell size, Cell cell, Point t, Cell edge, vec4 fill,
                 out vec4 gradient[DIM]) {
    WINDOWS;
    vec4 sum = vec4(0.0);
    for (int a = 0; a < DIM; a++) gradient[a] = vec4(0.0);
    EACH_TAP {
        vec4 value = tap(tex, TAP_TEXEL, fill);
        vec3 slope = TAP_SLOPE;
        sum += TAP_WEIGHT * value;
        for (int b = 0; b < DIM; b++) gradient[b] += slope[b] * value;
    }
    return sum;
}
