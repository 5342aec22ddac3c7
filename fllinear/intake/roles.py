"""Which column holds what. A guess that the cells do not bear out is dropped with a note."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.units import square_metres
from fllinear.intake.values import Cells, amounts, filled_amounts, ids_of
from fllinear.io.reading import Layer, find_column, guess_column, is_numeric, tells_apart
from fllinear.options import option

NO_COLUMN = ""
EACH_ROW = "1"
"""In place of a column of people: every row is one person."""
SUGGESTED = "suggested"
"""In place of a column of candidates: the schools, halls and large buildings."""

COUNT_ROLES = ("people", "reports")
SITE_ROLES = ("id", "name", "address", "cost", "opening_cost", "limit", "area", "status", "refuge")
LOCATION_ROLES = ("candidate", "expected", "zone", "district", "today", "households")
TABLE_ROLES = ("location", "site", "distance")
ROLES = (*COUNT_ROLES, *SITE_ROLES, *LOCATION_ROLES, *TABLE_ROLES)

_STAND_INS = {"people": EACH_ROW, "candidate": SUGGESTED}
_RIVALS = {
    "people": ("reports",),
    "cost": (*COUNT_ROLES, "opening_cost"),
    "opening_cost": (*COUNT_ROLES, "cost"),
}
"""The roles whose columns a role is not guessed from; by default those of the counts. The counts are guessed
even where a public role has their column, so that this is refused."""
_HOLDS = {"id": "id", "cost": "cost of a place", "opening_cost": "opening cost", "limit": "size limit"}
_DEAR_PLACE = 5_000
_DEAR_BUILDING = 100_000
"""Typical costs from which a guessed column gets a note, and, if it grows with size, a question."""
_GROWTH = 3


def _column(label: str, help: str, group: str, **more: Any) -> Any:
    return option(None, label, help, group=group, metavar="COLUMN", **more)


@dataclass(frozen=True)
class Columns:
    """Which column holds what. None is still to be guessed, and NO_COLUMN is none."""

    people: str | None = _column(
        "Column of people",
        "The true counts. Several add up. 'modelled' makes some up, and with 1 each row is a person.",
        "people",
        usual=True,
        blank="A guessed column",
    )
    reports: str | None = _column(
        "Column of noisy counts",
        "Noisy counts or totals, or with a collection the households' codes.",
        "people",
        usual=True,
        also="file",
    )
    id: str | None = _column("Id", "The rows' ids. '' numbers them.", "reading")
    name: str | None = _column("Name", "The rows' names.", "reading")
    cost: str | None = _column("Cost of a place", "", "money")
    limit: str | None = _column("Most places", "The most places that a site holds.", "sites", usual=True)
    area: str | None = _column("Floor area", "A site's floor area.", "sites", usual=True)
    status: str | None = _column(
        "Must open, or closed", "'must open', 'closed' or blank for each site.", "sites"
    )
    refuge: str | None = _column(
        "Refuge (yes or no)", "Sites that are safe though they stand in the hazard, such as towers.", "sites"
    )
    candidate: str | None = _column(
        "May be a shelter (yes or no)",
        "Whether a location may be a shelter. 'suggested' takes schools and halls.",
        "sites",
    )
    expected: str | None = _column("Public figure of people", "A public figure for each location.", "people")
    opening_cost: str | None = _column("Cost of opening", "", "money")
    address: str | None = _column("Address", "The rows' addresses.", "reading")
    zone: str | None = _column(
        "Zone that stays together", "Locations with one label go to one shelter.", "sites"
    )
    district: str | None = _column("District", "For the table of who is served worst.", "handover")
    today: str | None = _column(
        "Today's shelter", "The id or name of the shelter in today's plan.", "handover"
    )
    households: str | None = _column(
        "Households to invite", "A building's invitations in a collection.", "people"
    )
    location: str | None = _column("Column of location ids", "", "reading")
    site: str | None = _column("Column of site ids", "", "reading")
    distance: str | None = _column("Column of distances", "", "reading")
    column: str | None = _column("Column of times", "", "reading")
    public: tuple[str, ...] = option(
        (), "Public columns", "A public column to carry into the exports.", group="handover", metavar="COLUMN"
    )
    notes: tuple[str, ...] = ()
    """What became of doubtful guesses."""
    more_people: tuple[str, ...] = ()
    """Further columns of counts, which add to `people`."""

    @property
    def counts(self) -> tuple[str, ...]:
        """All columns of true counts."""
        return (self.people, *self.more_people) if self.people else ()

    def with_column(self, role: str, column: str) -> "Columns":
        """With another column for one role."""
        change: dict[str, Any] = {role: column}
        return replace(self, **change)

    def named(self) -> dict[str, str]:
        """The roles that have a column."""
        return {role: column for role in ROLES if (column := getattr(self, role))}


def stands_in(layer: Layer, columns: Columns, role: str) -> bool:
    """Whether the role has EACH_ROW or SUGGESTED, and the file no column of that name."""
    given = getattr(columns, role)
    return role in _STAND_INS and given == _STAND_INS[role] and given not in layer.columns


def resolve_columns(
    layer: Layer,
    columns: Columns,
    guess: tuple[str, ...],
    cells: Cells | None = None,
    spare: tuple[str, ...] = (),
) -> Columns:
    """With the roles in `guess` guessed from the headers. The true counts can have no other role.

    The plan does without the roles in `spare`, so no doubt about them is worth a question.
    """
    cells = cells or Cells()
    found: dict[str, Any] = dict.fromkeys(ROLES, NO_COLUMN)
    for role, given in columns.named().items():
        found[role] = given if stands_in(layer, columns, role) else find_column(layer, given)
    notes = list(columns.notes)
    for role in (role for role in ROLES if role in guess and getattr(columns, role) is None):
        taken = {found[other] for other in _RIVALS.get(role, COUNT_ROLES)}
        column, doubt = _guessed(
            layer, role, cells, spare=role in spare or (role == "area" and bool(found["limit"]))
        )
        if column not in taken:
            found[role] = NO_COLUMN if doubt else column
            notes += doubt
    public = tuple(dict.fromkeys(find_column(layer, name) for name in columns.public))
    more = dict.fromkeys(find_column(layer, name) for name in columns.more_people)
    more.pop(found["people"], None)
    result = Columns(**found, public=public, notes=tuple(notes), more_people=tuple(more))
    _keep_counts_apart(layer, result)
    if result.cost and cells.cost_per == "building" and not result.opening_cost:
        return replace(result, cost=NO_COLUMN, opening_cost=result.cost)
    if result.cost and columns.cost is None and cells.cost_per is None and not result.opening_cost:
        return replace(result, notes=(*result.notes, *_cost_doubts(layer, result, cells)))
    return result


def _guessed(layer: Layer, role: str, cells: Cells, *, spare: bool) -> tuple[str | None, list[str]]:
    """The column whose header fits a role, and the note that drops it if its cells do not."""
    try:
        column = guess_column(layer, role)
    except AmbiguousError:
        if spare:
            return NO_COLUMN, []
        raise
    if column is None or role not in (*_HOLDS, "area"):
        return column or NO_COLUMN, []
    holds = _HOLDS.get(role, "floor area")
    try:
        _check(layer, role, column, cells)
    except InputError as error:
        numeric = role != "id" and not spare and is_numeric(layer, column)
        if isinstance(error, AmbiguousError) and not spare:
            raise
        if numeric and role in ("limit", "area"):
            # Sizes with a few bad cells are still sizes, and a plan without them would overfill its sites.
            raise AmbiguousError(f"{error} Or plan without this {holds}.", role, [NO_COLUMN]) from None
        cause = str(error).rpartition(". ")[0]
        outcome = "The rows are numbered instead." if role == "id" else f"It was not taken as the {holds}."
        return column, [f"{cause}. {outcome}"]
    if role == "area" and not (amounts(layer, column, cells) > 1).any():
        return column, [f"Column '{column}' of {layer.name} holds no areas. It was not taken as the {holds}."]
    if role in ("limit", "area"):
        try:
            _check_sizes(layer, role, column, cells)
        except AmbiguousError as doubt:
            if not spare:
                raise
            return column, [f"{str(doubt).rpartition('. ')[0]}. It was not taken as the {holds}."]
    return column, []


def _check_sizes(layer: Layer, role: str, column: str, cells: Cells) -> None:
    sizes = amounts(layer, column, cells)
    if 2 * (filled := int((sizes > 0).sum())) < len(sizes) and not cells.blank_limit:
        raise AmbiguousError(
            f"Column '{column}' of {layer.name} gives a size for only {filled:,} of {len(sizes):,} sites, "
            "and would close the rest. Choose it as their size, or choose none.",
            role,
            [NO_COLUMN, column],
        )
    if role == "area":
        square_metres(layer, column, sizes, cells.area_unit)


def _check(layer: Layer, role: str, column: str, cells: Cells) -> None:
    if role == "id":
        if not tells_apart(layer, column):
            ids_of(layer, column)
    elif role in ("cost", "opening_cost"):
        filled_amounts(layer, column, cells, "Fill them in.")
    else:
        amounts(layer, column, cells)


def _cost_doubts(layer: Layer, columns: Columns, cells: Cells) -> list[str]:
    """A guessed cost may be that of a whole building. It is asked only where it hardly can be a place's."""
    cost = amounts(layer, str(columns.cost), cells)
    if np.median(cost) < _DEAR_PLACE:
        return []
    size_column = columns.limit or columns.area
    if size_column and np.median(cost) >= _DEAR_BUILDING and cost.max() >= _GROWTH * cost.min():
        size = np.nan_to_num(amounts(layer, size_column, cells))
        if np.ptp(size) > 0 and np.corrcoef(size, cost)[0, 1] > 0.8:
            raise AmbiguousError(
                f"Column '{columns.cost}' of {layer.name} grows with the size of the sites. Is it the cost "
                "per place, or per building? The cost of a whole building is paid once, as its opening cost.",
                "cost_per",
                ("building", "place"),
            )
    return [
        f"Column '{columns.cost}' of {layer.name} was taken as the cost per place, that is, for one person. "
        "If it is per building, choose it as the opening cost."
    ]


def _keep_counts_apart(layer: Layer, columns: Columns) -> None:
    others = {**columns.named(), "people": NO_COLUMN, "x coordinate": layer.x, "y coordinate": layer.y}
    for count in columns.counts:
        roles = [role for role, column in others.items() if column == count]
        if count in columns.public:
            roles.append("exported")
        if roles:
            raise InputError(
                f"Column '{count}' holds the true counts, so it cannot also be the "
                f"'{roles[0].replace('_', ' ')}' column: that one is public. Choose another column for one "
                "of them."
            )
