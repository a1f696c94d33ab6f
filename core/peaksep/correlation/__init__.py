"""Two-dimensional correlation: separate bands by how they change along a series."""
