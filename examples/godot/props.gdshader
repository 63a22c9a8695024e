// Ordinary meshes that shadow and occlude each other, from one distance texture. In your project's folder:
//   subtexel bake chair.obj table.obj vase.obj props.dds --fit --bits 8 --reach 6 --resolution 40 --language godot
// Give this material to every mesh and to the floor, and set props.dds as `field`. From a script, set
// `count`, and for each instance its prop's number and the inverse of its global transform:
//   material.set_shader_parameter("to_prop", nodes.map(func(n): return Projection(n.global_transform.affine_inverse())))
// Turn the sun's own shadows off.
shader_type spatial;

#include "props.gdshaderinc"

uniform sampler3D field : filter_linear, repeat_disable;
uniform int count;
uniform int prop[64];
uniform mat4 to_prop[64];
uniform vec3 to_sun = vec3(0.0, 1.0, 0.0);
uniform vec3 albedo : source_color = vec3(0.8);
varying float lit;

void fragment() {
    vec3 p = (INV_VIEW_MATRIX * vec4(VERTEX, 1.0)).xyz;
    vec3 normal = mat3(INV_VIEW_MATRIX) * NORMAL;
    float visibility = 1.0;
    float open = 1.0;
    for (int i = 0; i < count; i++) {
        vec3 q = (to_prop[i] * vec4(p, 1.0)).xyz;
        visibility = min(visibility, props_shadow(field, prop[i], q, mat3(to_prop[i]) * to_sun, 0.06));
        open *= props_occlusion(field, prop[i], q, normalize(mat3(to_prop[i]) * normal));
    }
    lit = visibility;
    ALBEDO = albedo;
    AO = open;
}

void light() {
    float direct = max(dot(NORMAL, LIGHT), 0.0) * ATTENUATION * (LIGHT_IS_DIRECTIONAL ? lit : 1.0);
    DIFFUSE_LIGHT += direct * LIGHT_COLOR / PI;
}
