# Makes a Godot font from an atlas, since Godot's own BMFont importer turns MSDF off.
#   subtexel font YOUR_FONT.ttf text.json
# Import text.png as an Image, and then:
#   label.add_theme_font_override("font", preload("atlas_font.gd").from_json("res://text.json"))
# Godot draws outlines from a fourth channel, which these atlases lack.
extends RefCounted


static func from_json(path: String) -> FontFile:
	var about = JSON.parse_string(FileAccess.get_file_as_string(path))
	var size = int(about.info.size)
	var key = Vector2i(size, 0)
	var font = FontFile.new()
	font.allow_system_fallback = false
	font.multichannel_signed_distance_field = true
	font.msdf_size = size
	font.msdf_pixel_range = int(about.distanceField.distanceRange)
	font.set_cache_ascent(0, size, about.common.base)
	font.set_cache_descent(0, size, about.common.lineHeight - about.common.base)
	for page in about.pages.size():
		var file = path.get_base_dir().path_join(about.pages[page])
		var image = load(file) if ResourceLoader.exists(file) else Image.load_from_file(file)
		image.convert(Image.FORMAT_RGBA8)
		font.set_texture_image(0, key, page, image)
	for glyph in about.chars:
		var id = int(glyph.id)
		font.set_glyph_advance(0, size, id, Vector2(glyph.xadvance, 0))
		font.set_glyph_offset(0, key, id, Vector2(glyph.xoffset, glyph.yoffset - about.common.base))
		font.set_glyph_size(0, key, id, Vector2(glyph.width, glyph.height))
		font.set_glyph_uv_rect(0, key, id, Rect2(glyph.x, glyph.y, glyph.width, glyph.height))
		font.set_glyph_texture_idx(0, key, id, int(glyph.page))
	for pair in about.kernings:
		font.set_kerning(0, size, Vector2i(int(pair.first), int(pair.second)), Vector2(pair.amount, 0))
	return font
