"""Stock: one least-cost flow over several days, and how long a scenario could last."""
