"""Place and size evacuation shelters without learning how many people are in each building."""

from fllinear.analysis.evaluate import Score, evaluate, expected_cost
from fllinear.city import City
from fllinear.errors import AmbiguousError, BudgetError, InputError
from fllinear.planning.margins.risk import Risk
from fllinear.planning.methods.optimal import optimal_plan
from fllinear.planning.methods.private import catchments, private_plan
from fllinear.planning.plan import Plan
from fllinear.privacy.reports import Reports, randomize

__all__ = [
    "AmbiguousError",
    "BudgetError",
    "City",
    "InputError",
    "Plan",
    "Reports",
    "Risk",
    "Score",
    "catchments",
    "evaluate",
    "expected_cost",
    "optimal_plan",
    "private_plan",
    "randomize",
]
