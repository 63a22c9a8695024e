// A resize of an image that has missing samples, in one pass, from the weights that
// passes/table.frag made. It takes more fetches than passes/axis.frag, but no memory for its sums.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "passes/output.glsl"

#switch PREFILTERED  // `source` holds coefficients; `samples` says which samples were missing

uniform sampler2D source, samples;
uniform sampler2D x_table, y_table, x_places, y_places;
uniform ivec2 size;
uniform ivec2 start;     // the texel from which the places count
uniform ivec2 counts;    // the number of taps along each axis
uniform ivec2 deciders;  // for each axis, as DECIDES in passes/axis.frag
out vec4 result;

// Tap n's weight, and its weight in making the result missing.
vec2 tap_weights(sampler2D table, int pixel, int n, int nearest, int decider) {
    vec4 entry = texelFetch(table, ivec2(pixel, (n + 1) >> 2), 0);
    float weight = dot(entry, vec4(equal(ivec4((n + 1) & 3), ivec4(0, 1, 2, 3))));
    return vec2(weight, decider == DECIDES_WEIGHT ? weight : float(decider == DECIDES_ANY || n == nearest));
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    ivec4 places = ivec4(texelFetch(x_places, ivec2(pixel.x, 0), 0).xz, texelFetch(y_places, ivec2(pixel.y, 0), 0).xz);
    ivec2 first = start + places.xz, nearest = places.yw - places.xz;
    Sums sums = Sums(vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0));
    vec4 lost = vec4(0.0);
    for (int y = 0; y < counts.y; y++) {
        vec2 down = tap_weights(y_table, pixel.y, y, nearest.y, deciders.y);
        for (int x = 0; x < counts.x; x++) {
            vec2 weights = down * tap_weights(x_table, pixel.x, x, nearest.x, deciders.x);
            ivec2 texel = edge_texel(first + ivec2(x, y), size);
            vec4 value = texel_at(source, texel), absent = gaps_in(value);
            value = replaced(value, absent, vec4(0.0));
            sums.value += weights.x * value;
            sums.kept += weights.x * (1.0 - absent);
            sums.anchor_value += abs(weights.x) * value;
            sums.anchor_kept += abs(weights.x) * (1.0 - absent);
#if PREFILTERED
            absent = gaps_in(texel_at(samples, texel));
#endif
            lost += weights.y * absent;
        }
    }
    result = finished(renormalised(sums), gaps_after(sums.anchor_kept, lost));
}
