// For passes/render.frag: a mesh's own triangles in place of its field, as passes/triangles.frag drew them.
uniform sampler2D seen;        // each pixel's normal and height
uniform sampler2D sun_heights;
uniform mat4 to_sun_map;
uniform vec4 to_ball;          // p * to_ball.w + to_ball.xyz is in the mesh's unit ball

// The distance along a unit ray to the triangle in this pixel, or -1. `ahead` is the camera's axis.
float seen_triangle(vec3 origin, vec3 view, vec3 ahead, out vec3 normal) {
    vec4 texel = texelFetch(seen, ivec2(gl_FragCoord.xy), 0);
    normal = dot(texel.xyz, view) > 0.0 ? -texel.xyz : texel.xyz;
    float own_height = 2.0 - dot(origin * to_ball.w + to_ball.xyz, ahead);
    return texel.w > 0.0 ? (own_height - texel.w) / (dot(view, ahead) * to_ball.w) : -1.0;
}

// A hard shadow, from a map of the heights towards the sun.
float mapped_shadow(vec3 p, vec3 normal, vec3 sun) {
    int side = textureSize(sun_heights, 0).x;
    vec3 place = p * to_ball.w + to_ball.xyz + normal * 5.0 / float(side);
    ivec2 texel = ivec2(floor((0.5 + 0.5 * (to_sun_map * vec4(place, 1.0)).xy) * float(side)));
    float lit = 0.0;
    for (int n = 0; n < 9; n++) {
        float height = texelFetch(sun_heights, clamp(texel + ivec2(n % 3, n / 3) - 1, 0, side - 1), 0).r;
        lit += float(height == 0.0 || height < dot(place, sun) + 2.0);
    }
    return lit / 9.0;
}
