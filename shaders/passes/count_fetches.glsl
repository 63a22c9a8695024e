// Counts the texture fetches of all the code that follows, for `subtexel bench` and the tests.
float fetches = 0.0;

vec4 counted(vec4 texel) {
    fetches += 1.0;
    return texel;
}

uvec4 counted(uvec4 texel) {
    fetches += 1.0;
    return texel;
}

#undef textureLod
#undef texelFetch
#define textureLod(tex, uv, level) counted(textureLod(tex, uv, level))
#define texelFetch(tex, texel, level) counted(texelFetch(tex, texel, level))
