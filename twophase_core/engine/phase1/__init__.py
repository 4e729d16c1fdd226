"""The paper's Phase I: M*, the cheapest way round a closed route."""
