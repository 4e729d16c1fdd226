"""Database connections, for both `inputs` and `store`."""
