"""Hermite fields: derivatives, twists, baking and storage."""
