"""Samples on a device, and the ways in and out of it."""
