"""OpenStreetMap: its extracts, and what its tags mean."""
