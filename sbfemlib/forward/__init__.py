"""The `Model`: a set-up with its mesh, its record, and both routes to its signal."""
