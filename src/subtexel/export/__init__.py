"""Shaders and fields for other people's engines."""
