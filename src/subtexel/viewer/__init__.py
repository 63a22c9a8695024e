"""The live viewer. Only app.py, panel.py and overlay.py need a window."""
