"""A map's lines and the sites, step by step to a network."""
