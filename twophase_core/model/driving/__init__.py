"""The vehicle, and what the roads allow it."""
