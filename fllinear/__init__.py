"""Place and size evacuation shelters without learning how many people are in each building."""

from importlib import import_module
from typing import TYPE_CHECKING

from fllinear.analysis.evaluate import Score, evaluate, expected_cost
from fllinear.errors import AmbiguousError, BudgetError, InputError
from fllinear.planning.city import City
from fllinear.planning.margins.risk import Risk
from fllinear.planning.methods.optimal import optimal_plan
from fllinear.planning.methods.private import catchments, private_plan
from fllinear.planning.plan import Plan, Verdict
from fllinear.privacy.reports import Reports, randomize
from fllinear.released import keep_old_names
from fllinear.routing.neighbourhoods import neighbourhoods

if TYPE_CHECKING:
    from fllinear.api import ShelterPlan, open_project, plan_shelters

keep_old_names()

_LAZY = ("plan_shelters", "open_project", "ShelterPlan")

__all__ = [
    "AmbiguousError",
    "BudgetError",
    "City",
    "InputError",
    "Plan",
    "Reports",
    "Risk",
    "Score",
    "ShelterPlan",
    "Verdict",
    "catchments",
    "evaluate",
    "expected_cost",
    "neighbourhoods",
    "open_project",
    "optimal_plan",
    "plan_shelters",
    "private_plan",
    "randomize",
]


def __getattr__(name: str) -> object:
    """The calls for a whole job load the readers and pandas, so they are imported on first use."""
    if name not in _LAZY:
        raise AttributeError(f"module 'fllinear' has no attribute {name!r}")
    return getattr(import_module("fllinear.api"), name)
