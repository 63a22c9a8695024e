# Draws each job of jobs.json on a rectangle or a box, and prints its pixels.
extends Node

const FLOATS = [Image.FORMAT_RF, Image.FORMAT_RGF, Image.FORMAT_RGBF, Image.FORMAT_RGBAF]


# The value of a uniform: a texture, unless it says otherwise.
func value_of(given):
	if given.has("file"):
		return load("res://" + given.file)
	if given.has("int"):
		return int(given.int)
	if given.has("ints"):
		return PackedInt32Array(given.ints)
	if given.has("vector"):
		return Vector3(given.vector[0], given.vector[1], given.vector[2])
	if given.has("matrices"):
		var column = func(c): return Vector4(c[0], c[1], c[2], c[3])
		var matrix = func(m): return Projection(column.call(m[0]), column.call(m[1]), column.call(m[2]), column.call(m[3]))
		return given.matrices.map(matrix)
	var images: Array[Image] = []
	for data in given.images:
		var format = FLOATS[int(given.channels) - 1]
		var bytes = Marshalls.base64_to_raw(data)
		images.append(Image.create_from_data(given.width, given.height, given.mips, format, bytes))
	if given.kind == "3D":
		var volume = ImageTexture3D.new()
		volume.create(images[0].get_format(), given.width, given.height, images.size(), false, images)
		return volume
	if given.kind == "2DArray":
		var layers = Texture2DArray.new()
		layers.create_from_images(images)
		return layers
	return ImageTexture.create_from_image(images[0])


# A box with the material, lit from the eye. A blue wall lies behind z = 0.
# A material for ordinary meshes goes on that wall instead.
func stage(view, material):
	var box = MeshInstance3D.new()
	var wall = MeshInstance3D.new()
	var camera = Camera3D.new()
	box.mesh = BoxMesh.new()
	box.material_override = material
	wall.mesh = QuadMesh.new()
	wall.scale *= 9
	wall.material_override = StandardMaterial3D.new()
	wall.material_override.albedo_color = Color.BLUE
	if material.get_shader_parameter("count") != null:
		wall.material_override = material
		box.visible = false
	camera.position.z = 4
	camera.fov = 40
	for node in [box, wall, camera, DirectionalLight3D.new()]:
		view.add_child(node)


func _ready():
	var view = SubViewport.new()
	var rectangle = TextureRect.new()
	view.transparent_bg = true
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	rectangle.expand_mode = TextureRect.EXPAND_IGNORE_SIZE
	view.add_child(rectangle)
	add_child(view)
	for job in JSON.parse_string(FileAccess.get_file_as_string("res://jobs.json")):
		print("JOB ", job.label)
		var material = ShaderMaterial.new()
		material.shader = load(job.shader)
		for key in job.textures:
			rectangle.texture = value_of(job.textures[key]) if key == "TEXTURE" else rectangle.texture
			material.set_shader_parameter(key, value_of(job.textures[key]))
		if rectangle.texture == null:
			rectangle.texture = ImageTexture.create_from_image(Image.create(1, 1, false, Image.FORMAT_L8))
		view.size = Vector2i(job.width, job.height)
		rectangle.size = view.size
		rectangle.material = material
		rectangle.visible = material.shader.get_mode() != Shader.MODE_SPATIAL
		if not rectangle.visible:
			rectangle.material = null
			stage(view, material)
		await RenderingServer.frame_post_draw
		await RenderingServer.frame_post_draw
		print("PIXELS ", Marshalls.raw_to_base64(view.get_texture().get_image().get_data()))
	print("DONE")
