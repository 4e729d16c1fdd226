"""The paper's Phase II: a first least-cost flow, and its repair when a price or a limit changes."""
