#include "sampling/edge.glsl"

/// Filtering along one axis with weights from a table. Column n of the table serves output
/// sample n. Read down it, the numbers are the first source sample, then each tap's weight.
/// TAPS is their count, or 0 for a long kernel whose table has `table_rows` rows.
/// LAST_IS_REST says that four weights sum to 1, which saves fetching the last.
/// AXIS is 0 for x and 1 for y; EDGE is its rule.

vec4 table_tap(sampler2D tex, ivec2 texel, int i, int size, vec4 fill) {
    int index = edge_texel(i, size, EDGE);
#if EDGE == 3
    texel[AXIS] = max(index, 0);
    return index < 0 ? fill : texelFetch(tex, texel, 0);
#else
    texel[AXIS] = index;
    return texelFetch(tex, texel, 0);
#endif
}

vec4 table_filter(sampler2D tex, int size, vec4 fill, sampler2D table, int table_rows,
                  ivec2 pixel) {
    vec4 entry = texelFetch(table, ivec2(pixel[AXIS], 0), 0);
    int first = int(entry.x);
    vec4 sum = vec4(0.0);
#if TAPS > 0
    for (int i = 0; i < TAPS; i++) {
#if LAST_IS_REST
        if (i == 3) entry.x = 1.0 - (entry.y + entry.z + entry.w);
#else
        if (i % 4 == 3) entry = texelFetch(table, ivec2(pixel[AXIS], (i + 1) / 4), 0);
#endif
        sum += entry[(i + 1) % 4] * table_tap(tex, pixel, first + i, size, fill);
    }
#else
    for (int i = 0; i < 3; i++) sum += entry[i + 1] * table_tap(tex, pixel, first + i, size, fill);
    for (int row = 1; row < table_rows; row++) {
        entry = texelFetch(table, ivec2(pixel[AXIS], row), 0);
        for (int i = 0; i < 4; i++) {
            sum += entry[i] * table_tap(tex, pixel, first + 4 * row - 1 + i, size, fill);
        }
    }
#endif
    return sum;
}
