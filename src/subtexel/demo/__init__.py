"""Demo scenes, and the sheets that compare methods on them."""
