"""From the GLSL in shaders/ to tidy source in each language, by way of one tree."""
