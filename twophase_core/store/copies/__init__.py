"""A second copy of the results, in a folder or a bucket."""
