// A baked mesh in a Godot 4 scene. In your project's folder:
//   subtexel bake YOUR_MESH.glb model.dds --fit --bits 8 --resolution 48 --language godot
// Set model.dds as `field`; it needs no import settings. Put this material on a MeshInstance3D with
// a BoxMesh of size 1. The shader stretches that box, so raise the node's Extra Cull Margin to the
// model's size.
shader_type spatial;
render_mode cull_front;

#include "model.gdshaderinc"

uniform sampler3D field : filter_linear, repeat_disable;
uniform vec3 albedo : source_color = vec3(0.9, 0.6, 0.4);
varying vec3 place;
varying flat vec3 eye;

void vertex() {
    VERTEX = mix(MODEL_BOX_MIN, MODEL_BOX_MAX, step(0.0, VERTEX));
    place = VERTEX;
    eye = inverse(MODELVIEW_MATRIX)[3].xyz;
}

void fragment() {
    vec3 direction = normalize(place - eye);
    float t = model_trace(field, eye, direction, 1e9);
    if (t < 0.0) discard;
    vec3 p = eye + t * direction, normal = model_normal(field, p);

    mat4 to_view = VIEW_MATRIX * MODEL_MATRIX;
    LIGHT_VERTEX = (to_view * vec4(p, 1.0)).xyz;
    vec4 clip = PROJECTION_MATRIX * vec4(LIGHT_VERTEX, 1.0);
    DEPTH = (clip.z / clip.w - CLIP_SPACE_FAR) / (1.0 - CLIP_SPACE_FAR);
    NORMAL = normalize((to_view * vec4(normal, 0.0)).xyz);
    ALBEDO = albedo;
    AO = model_occlusion(field, p, normal);
}
