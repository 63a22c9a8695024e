"""Samples on a device, with their upload, tiling and readback."""
