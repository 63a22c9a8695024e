"""Warps, and the mip levels through which they shrink."""
