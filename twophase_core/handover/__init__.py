"""A stored day for those who act on it: dispatch sheets, exports, the words of an alert, and a dashboard."""
