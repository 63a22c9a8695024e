"""Tracing fields into pictures."""
