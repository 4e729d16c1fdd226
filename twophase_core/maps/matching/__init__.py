"""Places to the routes that they close."""
