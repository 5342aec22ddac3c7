"""What was read, ready for JSON."""

from collections import Counter
from typing import Any

import numpy as np

from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.model import Layer
from fllinear.io.reading.text.columns import numbers
from fllinear.io.reading.text.headers import ROLES, find_column, guess_column

MOST_LISTED = 1000


def describe(layer: Layer, *, value: str | None = None, part: str | None = None) -> dict[str, Any]:
    """A summary for the planner's eyes: the sums in it come from true counts.

    `value` is the column to add up; by default the people, or else the capacity. What the user has to
    settle is listed under "questions".
    """
    guesses: dict[str, str | None] = dict.fromkeys(ROLES)
    questions = []
    for role in ROLES:
        try:
            guesses[role] = guess_column(layer, role)
        except AmbiguousError as error:
            if value is None or role not in ("people", "limit"):
                questions.append(_question(error))
    undecided = any(question["option"] == "people" for question in questions)
    column = guesses["people"] or (None if undecided else guesses["limit"])
    if value is not None:
        column = find_column(layer, value)
    totals: dict[str, Any] | None = None
    if column is not None:
        totals = {"column": column, "sum": None, "sum_all_rows": None, "missing": None}
        try:
            values = numbers(layer, column, part=part)
            totals["sum"] = float(np.nansum(values[layer.usable]))
            totals["sum_all_rows"] = float(np.nansum(values))
            totals["missing"] = int(np.isnan(values).sum())
        except AmbiguousError as error:
            questions.append(_question(error))
        except InputError as error:
            totals["problem"] = str(error)
    unusable = np.flatnonzero(~layer.usable)
    return {
        "name": layer.name,
        "format": layer.format,
        "rows": len(layer.table),
        "usable": int(layer.usable.sum()),
        "bbox": None if layer.bbox is None else list(layer.bbox),
        "columns": list(layer.columns),
        "crs": layer.crs,
        "where": layer.where,
        "x": layer.x,
        "y": layer.y,
        "layer": layer.layer,
        "layers": list(layer.layers),
        "notes": [*layer.notes, *layer.caveats],
        "guesses": guesses,
        "value": totals,
        "questions": questions,
        "reasons": dict(Counter(layer.reasons[unusable])),
        "unusable": [
            {"row": int(layer.row_numbers[at]), "reason": layer.reasons[at]} for at in unusable[:MOST_LISTED]
        ],
    }


def _question(error: AmbiguousError) -> dict[str, Any]:
    return {"message": str(error), "option": error.option, "choices": list(error.choices)}
