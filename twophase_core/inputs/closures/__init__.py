"""Sheets of closures as one log of what each row does, and when."""
