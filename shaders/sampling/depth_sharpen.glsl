#include "sampling/depth_tap.glsl"
#include "sampling/kernel.glsl"  // the B-spline that will upsample the result

// Half of the B-spline's variance: that much of a second difference undoes its blur.
#ifdef KERNEL_VARIANCE
const float UNBLUR = 0.5 * KERNEL_VARIANCE;
#elif KERNEL_TAPS == 2
const float UNBLUR = 1.0 / 12.0;
#elif KERNEL_TAPS == 3
const float UNBLUR = 1.0 / 8.0;
#else
const float UNBLUR = 1.0 / 6.0;
#endif

/// How well the sample at `texel` matches the depth `pixel_z`, from 0 to 1, and its value. A sample
/// that does not match is given the value `original`, so that it cannot even widen a range.
float matching(sampler2D low, Depths low_depth, sampler2D low_normal, ivec2 texel, float pixel_z,
               vec3 normal, float falloff, float bias, vec4 original, out vec4 value) {
    value = texelFetch(low, texel, 0);
#if DEPTH_IN_ALPHA
    float stored = value.a;
#else
    float stored = texelFetch(low_depth, texel, 0).r;
#endif
    float tap_z = comparable(stored, bias);
    float weight = stored < 0.0 ? 0.0 : max(1.0 - falloff * abs(tap_z - pixel_z) / min(tap_z, pixel_z), 0.0);
#if NORMALS
    weight = max(weight - crease(low_normal, texel, normal), 0.0);
#endif
    value = weight > 0.0 ? value : original;
    return weight;
}

/// The sample at `pixel`, sharpened to offset the upsampling's blur; a negative `sharpen` smooths.
/// No result undershoots past `zero`. The edge is clamped.
vec4 sharpened_at(sampler2D low, Depths low_depth, sampler2D low_normal, ivec2 size, ivec2 pixel,
                  float sharpen, float tolerance, float bias, vec4 zero) {
    vec4 original = texelFetch(low, pixel, 0);
#if DEPTH_IN_ALPHA
    float stored = original.a;
#else
    float stored = texelFetch(low_depth, pixel, 0).r;
#endif
    float pixel_z = comparable(stored, bias), falloff = 1.0 / tolerance;
#if NORMALS
    vec3 normal = texelFetch(low_normal, pixel, 0).xyz;
#else
    vec3 normal = vec3(0.0);
#endif

    // Along each axis, take two samples on each side, if they lie on this sample's surface.
    vec4 laplacian = vec4(0.0), lowest = original, highest = original, valley = vec4(0.0), crest = vec4(0.0);
    for (int axis = 0; axis < 2; axis++) {
        vec4 rises[2];
        float all_match = 1.0;
        for (int side = 0; side < 2; side++) {
            ivec2 direction = ivec2(1 - axis, axis) * (2 * side - 1);
            ivec2 texel1 = clamp(pixel + direction, ivec2(0), size - 1);
            ivec2 texel2 = clamp(pixel + 2 * direction, ivec2(0), size - 1);
            vec4 inner, outer;
            float weight = matching(low, low_depth, low_normal, texel1, pixel_z, normal, falloff, bias, original, inner);
            float outer_weight = matching(low, low_depth, low_normal, texel2, pixel_z, normal, falloff, bias, original, outer);
            all_match = min(all_match, min(weight, outer_weight));
#if WEIGHTS
            weight *= min(texelFetch(low_depth, texel1, 0).g / texelFetch(low_depth, pixel, 0).g, 1.0);
#endif
            laplacian += weight * (inner - original);
            lowest = min(lowest, inner);
            highest = max(highest, inner);
            rises[side] = outer - inner;
        }
        valley += all_match * max(min(rises[0], rises[1]), 0.0);
        crest -= all_match * min(max(rises[0], rises[1]), 0.0);
    }

    // The result may leave its neighbours' range only where the values turn back on both sides, as in
    // a wave. Beside a lamp or a step they do not, so there is no ring.
    vec4 result = original - sharpen * (sharpen > 0.0 ? UNBLUR : 0.2) * laplacian;
    lowest -= min(UNBLUR * valley, abs(lowest - zero));
    result = min(max(result, lowest), highest + UNBLUR * crest);
#if DEPTH_IN_ALPHA
    result.a = stored;
#endif
    return stored < 0.0 ? original : result;
}
