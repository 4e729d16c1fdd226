"""A layer of lines as a map."""
