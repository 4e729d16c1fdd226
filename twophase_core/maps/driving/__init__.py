"""A map's rules of the road, as the arcs that the engine may take."""
