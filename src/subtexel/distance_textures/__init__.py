"""Distance textures: from a mask, to its outline, to texels that are fitted to it."""
