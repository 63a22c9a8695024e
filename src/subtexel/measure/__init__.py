"""Measuring filters: their cost on this device, and their error on a user's data."""
