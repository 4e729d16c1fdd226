"""A dashboard in the form that Apache Superset exports and imports."""
