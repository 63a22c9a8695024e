"""The offscreen harness, and the only home of raw GL state."""
