"""What to reopen first: a heuristic chooses the routes, and true solves give the figures."""
