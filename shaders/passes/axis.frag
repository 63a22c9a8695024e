// One axis of a separable resize, with the weights that passes/table.frag made.
//
// Where samples may be missing, the sums of sampling/missing.glsl are carried from pass to pass,
// each in a texture of its own, and only the last pass divides.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "passes/pixel.glsl"
#include "passes/output.glsl"

#switch AXIS    // 0 for x, 1 for y, 2 for z. Its edge rule is EDGE_X: a constant only without GAPS.
#switch TAPS    // the kernel's tap count, or 0 to take all `table_rows` rows of the table
#switch PACK    // if 1 to 3: the source has that many channels, and they are written four to a texel
#switch PACKED  // the value of PACK in an earlier pass, if the source is packed
#switch GAPS    // samples may be missing, or have weights
#switch LOBES   // with GAPS: the kernel has negative lobes
#switch FIRST   // this pass reads samples, and not the sums of an earlier pass
#switch LAST    // this pass writes results, and not sums
#switch DECIDES // which taps make a result missing
#switch WEIGHTS // each sample has a weight of its own
#switch PREFILTERED  // `source` holds coefficients; `samples` says which samples were missing

#define SUMS (1 + 2 * GAPS + 2 * LOBES)

#if FIRST
uniform Sampler source, weights, samples;
#else
uniform Sampler source, kept, lost, anchor_value, anchor_kept;  // an earlier pass's sums
#endif
uniform vec4 fill;
uniform sampler2D table, places;
uniform int start;       // the texel from which `places` counts
uniform int size;        // the source's size along the axis
uniform int table_rows;
#if LAST
layout(location = 0) out vec4 result[1];
#else
layout(location = 0) out vec4 result[SUMS];
#endif

const int VALUE = 0, KEPT = 1, LOST = 2, ANCHOR_VALUE = 3, ANCHOR_KEPT = 4;

struct Texel {
    vec4 sums[SUMS];
};

Cell tap_texel(Cell pixel, int index) {
    pixel[AXIS] = edge_texel(Cell(index), Cell(size)).x;
    return pixel;
}

#if GAPS
vec4 lost_at(Cell texel) {
#if FIRST && PREFILTERED
    return gaps_in(texel_at(samples, texel));
#elif FIRST
    return gaps_in(texel_at(source, texel));
#else
    return texel_at(lost, texel);
#endif
}
#endif

vec4 fill_here() {
#if PACKED
    ivec4 channel = (4 * int(gl_FragCoord.x) + ivec4(0, 1, 2, 3)) % PACKED;
    return vec4(fill[channel.x], fill[channel.y], fill[channel.z], fill[channel.w]);
#else
    return fill;
#endif
}

void add_tap(inout Texel total, Cell texel, float weight) {
    vec4 value = tap(source, 0, texel, fill_here());
#if GAPS && FIRST
    vec4 sample_weight = 1.0 - gaps_in(value);
    value = replaced(value, 1.0 - sample_weight, vec4(0.0));
#if WEIGHTS
    sample_weight *= max(texel_at(weights, texel).r, 0.0);
    value *= sample_weight;
#endif
#elif GAPS
    vec4 sample_weight = texel_at(kept, texel);
#endif
    total.sums[VALUE] += weight * value;
#if GAPS
    total.sums[KEPT] += weight * sample_weight;
#if DECIDES != DECIDES_NEAREST
    total.sums[LOST] += (DECIDES == DECIDES_WEIGHT ? weight : 1.0) * lost_at(texel);
#endif
#endif
#if LOBES && FIRST
    total.sums[ANCHOR_VALUE] += abs(weight) * value;
    total.sums[ANCHOR_KEPT] += abs(weight) * sample_weight;
#elif LOBES
    total.sums[ANCHOR_VALUE] += abs(weight) * texel_at(anchor_value, texel);
    total.sums[ANCHOR_KEPT] += abs(weight) * texel_at(anchor_kept, texel);
#endif
}

Texel filtered(Cell pixel) {
    vec4 entry = texelFetch(table, ivec2(pixel[AXIS], 0), 0);
    int first = int(entry.x);
    Texel total;
    for (int n = 0; n < SUMS; n++) total.sums[n] = vec4(0.0);
#if TAPS > 0
    for (int i = 0; i < TAPS; i++) {
        if (i == 3 && TAPS == 4) entry.x = 1.0 - (entry.y + entry.z + entry.w);  // saves a fetch
        else if (i % 4 == 3) entry = texelFetch(table, ivec2(pixel[AXIS], (i + 1) / 4), 0);
        add_tap(total, tap_texel(pixel, first + i), entry[(i + 1) % 4]);
    }
#else
    for (int i = 0; i < 3; i++) add_tap(total, tap_texel(pixel, first + i), entry[i + 1]);
    for (int row = 1; row < table_rows; row++) {
        entry = texelFetch(table, ivec2(pixel[AXIS], row), 0);
        for (int i = 0; i < 4; i++) add_tap(total, tap_texel(pixel, first + 4 * row - 1 + i), entry[i]);
    }
#endif
#if GAPS && DECIDES == DECIDES_NEAREST
    int nearest = int(texelFetch(places, ivec2(pixel[AXIS], 0), 0).z) + start;
    total.sums[LOST] = lost_at(tap_texel(pixel, nearest));
#endif
    return total;
}

Texel filtered_at(int x) {
    Cell pixel = this_pixel();
    pixel.x = x;
    return filtered(pixel);
}

// The sums for this fragment's texel, which holds parts of several pixels if it is packed.
Texel gathered() {
    int x = int(gl_FragCoord.x);
#if PACK == 1
    Texel a = filtered_at(4 * x), b = filtered_at(4 * x + 1);
    Texel c = filtered_at(4 * x + 2), d = filtered_at(4 * x + 3);
    for (int n = 0; n < SUMS; n++) a.sums[n] = vec4(a.sums[n].r, b.sums[n].r, c.sums[n].r, d.sums[n].r);
#elif PACK == 2
    Texel a = filtered_at(2 * x), b = filtered_at(2 * x + 1);
    for (int n = 0; n < SUMS; n++) a.sums[n].ba = b.sums[n].rg;
#elif PACK == 3
    int group = int(gl_FragCoord.x / 3.0);  // three texels hold four pixels
    int phase = x - 3 * group;
    Texel a = filtered_at(4 * group + phase), b = filtered_at(4 * group + phase + 1);
    for (int n = 0; n < SUMS; n++) {
        vec3 p = a.sums[n].rgb, q = b.sums[n].rgb;
        a.sums[n] = phase == 0 ? vec4(p, q.r) : phase == 1 ? vec4(p.gb, q.rg) : vec4(p.b, q);
    }
#else
    Texel a = filtered_at(x);
#endif
    return a;
}

void main() {
    vec4 sums[SUMS] = gathered().sums;
#if !LAST
    for (int n = 0; n < SUMS; n++) result[n] = sums[n];
#elif !GAPS
    result[0] = finished(sums[VALUE], vec4(0.0));
#elif !LOBES
    Sums found = Sums(sums[VALUE], sums[KEPT], sums[VALUE], sums[KEPT]);
    result[0] = finished(anchor_of(found), gaps_after(found.anchor_kept, sums[LOST]));
#else
    Sums found = Sums(sums[VALUE], sums[KEPT], sums[ANCHOR_VALUE], sums[ANCHOR_KEPT]);
    result[0] = finished(renormalised(found), gaps_after(found.anchor_kept, sums[LOST]));
#endif
}
