"""Georeferenced grids: GDAL, places on the ground, and lists of points."""
