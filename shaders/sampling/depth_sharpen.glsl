#include "sampling/depth_tap.glsl"
#include "sampling/kernel.glsl"  // the B-spline that will upsample the result

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#if KERNEL_TAPS == 2
const float UNBLUR = 1.0 / 12.0;
#elif KERNEL_TAPS == 3
const float UNBLUR = 1.0 / 8.0;
#else
const float UNBLUR = 1.0 / 6.0;
#endif

/// How well the sample at `texel` matches the depth `here`, from 0 to 1, and its value. One that does
/// not match is given the value `own`, so that it cannot even widen a range.
float matching(sampler2D low, Depths low_depth, ivec2 texel, float here, float falloff, float bias,
               vec4 own, out vec4 value) {
    value = texelFetch(low, texel, 0);
#if DEPTH_IN_ALPHA
    float stored = value.a;
#else
    float stored = texelFetch(low_depth, texel, 0).r;
#endif
    float there = comparable(stored, bias);
    float weight = stored < 0.0 ? 0.0 : max(1.0 - falloff * abs(there - here) / min(there, here), 0.0);
    value = weight > 0.0 ? value : own;
    return weight;
}

/// The sample at `pixel`, changed so that upsampling it blurs less, or for a negative `sharpen` more.
/// No result passes `zero` from above. The edge is clamped.
vec4 sharpened_at(sampler2D low, Depths low_depth, ivec2 size, ivec2 pixel, float sharpen,
                  float tolerance, float bias, vec4 zero) {
    vec4 own = texelFetch(low, pixel, 0);
#if DEPTH_IN_ALPHA
    float stored = own.a;
#else
    float stored = texelFetch(low_depth, pixel, 0).r;
#endif
    float here = comparable(stored, bias), falloff = 1.0 / tolerance;

    // Along each axis, take two samples each way, if they lie on this one's surface.
    vec4 bend = vec4(0.0), lowest = own, highest = own, valley = vec4(0.0), crest = vec4(0.0);
    for (int axis = 0; axis < 2; axis++) {
        vec4 rises[2];
        float both = 1.0;
        for (int side = 0; side < 2; side++) {
            ivec2 way = ivec2(1 - axis, axis) * (2 * side - 1);
            ivec2 next = clamp(pixel + way, ivec2(0), size - 1);
            ivec2 beyond = clamp(pixel + 2 * way, ivec2(0), size - 1);
            vec4 inner, outer;
            float weight = matching(low, low_depth, next, here, falloff, bias, own, inner);
            both = min(both, min(weight, matching(low, low_depth, beyond, here, falloff, bias, own, outer)));
#if WEIGHTS
            weight *= min(texelFetch(low_depth, next, 0).g / texelFetch(low_depth, pixel, 0).g, 1.0);
#endif
            bend += weight * (inner - own);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += both * max(min(rises[0], rises[1]), 0.0);
        crest -= both * min(max(rises[0], rises[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result = own - sharpen * (sharpen > 0.0 ? UNBLUR : 0.2) * bend;
    lowest -= min(UNBLUR * valley, abs(lowest - zero));
    result = min(max(result, lowest), highest + UNBLUR * crest);
#if DEPTH_IN_ALPHA
    result.a = stored;
#endif
    return stored < 0.0 ? own : result;
}
