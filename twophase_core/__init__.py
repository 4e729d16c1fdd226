"""Transport plans around closed routes. The names below are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, TwophaseError

if TYPE_CHECKING:
    from .inputs.map_functions import read_map, routes_at
    from .model.network import Network
    from .model.plan import Plan, least_costs, solve
    from .studies.clearing import ClearingOrder, clearing_order
    from .studies.cover import days_of_cover
    from .studies.protect import protect
    from .studies.risk import RiskResult, risk
    from .studies.stock import StockPlan, plan_stock
    from .studies.sweep import SweepResult, sweep, worst

__all__ = [
    "ClearingOrder",
    "InputError",
    "Network",
    "Plan",
    "RiskResult",
    "StockPlan",
    "SweepResult",
    "TwophaseError",
    "clearing_order",
    "days_of_cover",
    "least_costs",
    "plan_stock",
    "protect",
    "read_map",
    "risk",
    "routes_at",
    "solve",
    "sweep",
    "worst",
]
_HOMES = (
    "model.plan",
    "studies.sweep",
    "studies.protect",
    "studies.risk",
    "studies.clearing",
    "studies.stock",
    "studies.cover",
    "inputs.map_functions",
)


def __getattr__(name: str) -> Any:
    """The solver is loaded on first use, so that a command can start, or fail, without it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f".{path}", __name__) for path in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
