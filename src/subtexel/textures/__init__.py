"""Mip chains for engines."""
