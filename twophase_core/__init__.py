"""Transport plans around closed routes. The names below are the whole public interface."""

from .errors import InputError, TwophaseError
from .model.network import Network
from .model.plan import Plan, least_costs, solve
from .studies.sweep import SweepResult, sweep, worst

__all__ = ["InputError", "Network", "Plan", "SweepResult", "TwophaseError", "least_costs", "solve", "sweep", "worst"]
