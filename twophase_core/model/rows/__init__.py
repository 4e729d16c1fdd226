"""Sheets of sites and routes as a network's arrays, with one small function for each rule."""
