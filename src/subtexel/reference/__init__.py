"""The same mathematics in plain float64 NumPy: an oracle for tests, never a fallback.

Nothing here imports from the rest of the package, and speed does not matter.
"""
