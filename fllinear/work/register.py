"""What passes between a planner and whoever holds the counts: a table of zones one way, noisy figures back.

Both tables have a row for each location, so that each says by itself who is in which zone.
"""

from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Ints, Objects, labels
from fllinear.errors import InputError, listed
from fllinear.intake.loading import reports_of
from fllinear.intake.values import ids_of
from fllinear.io.reading import Layer, find_column, guess_column, numbers, texts
from fllinear.io.spreadsheets import Table
from fllinear.privacy.reports import Reports
from fllinear.work.collecting import positions
from fllinear.work.plans import zones_for
from fllinear.work.workspace import Workspace

VERSION = 1
TOTAL = "zone_total"
ZONE_KINDS = ("zone", "shelter")

_HARDLY_FEWER = 0.8
_UNKNOWN_IDS = "There are reports for ids that no location has: {}. Use the same ids in both files."


@dataclass(frozen=True, eq=False)
class Zones:
    """The groups of locations for which a planner asks for totals. They are public."""

    ids: Objects
    names: Objects
    """The zone of each location."""
    noise_per: str

    @property
    def numbers(self) -> Ints:
        return labels(self.names, len(self.ids))

    @property
    def advice(self) -> str:
        """Empty unless the zones are too small to be worth trusting anyone for."""
        if len(set(self.names)) < _HARDLY_FEWER * len(self.ids):
            return ""
        return (
            "Most of these zones are single locations, so their totals save little noise. Give a column of "
            "larger zones, or ask for noise per shelter."
        )

    def table(self) -> Table:
        return {
            "id": self.ids,
            "zone": self.names,
            "noise_per": np.full(len(self.ids), self.noise_per, dtype=object),
            "format_version": np.full(len(self.ids), VERSION),
        }

    def totals_table(self, reports: Reports) -> Table:
        """A zone's noisy total stands on the row of each of its members."""
        totals = reports.values[reports.report_of]
        return {**self.table(), TOTAL: totals, "epsilon": np.full(len(totals), reports.epsilon)}


def zones_to_ask(work: Workspace, noise_per: str, epsilon: float) -> Zones:
    """From public facts alone: any counts or reports in the workspace play no part."""
    settings = work.settings.changed(noise_per=noise_per, epsilon=epsilon, method="tuned", seed=None)
    public = Workspace(work.geography, settings=settings)
    public.remember(("setup", settings.for_city()), lambda: work.setup(settings))
    found, ids = zones_for(public, settings), work.geography.locations.ids
    assert found is not None
    numbered = labels(found, len(ids)) + 1
    return Zones(ids, numbered.astype(str).astype(object), noise_per)


def read_zones(table: Layer) -> Zones:
    """From the columns `id` and `zone`, and perhaps `noise_per`."""
    if not (_has(table, "id") and _has(table, "zone")):
        raise InputError(
            f"{table.name} has no columns 'id' and 'zone'. Use the table that `fllinear zones` writes."
        )
    if _has(table, "format_version") and (version := max(_stated(table, "format_version"))) > VERSION:
        raise InputError(f"{table.name} has the newer version {version:g}. Upgrade fllinear.")
    ids, names = ids_of(table, find_column(table, "id")), texts(table, find_column(table, "zone"))
    if (names == "").any():
        raise InputError(f"{table.name} gives no zone to {listed(ids[names == ''])}. Give each id a zone.")
    kinds = set(texts(table, find_column(table, "noise_per"))) if _has(table, "noise_per") else {"zone"}
    if len(kinds) > 1 or not kinds <= set(ZONE_KINDS):
        raise InputError(
            f"The column noise_per of {table.name} says {listed(sorted(kinds))}. Write either zone or "
            "shelter in every row."
        )
    return Zones(ids, names, kinds.pop())


def take_table(work: Workspace, table: Layer, epsilon: float | None = None) -> None:
    """Plan from the noisy counts or totals that `fllinear report` wrote, in place of all else."""
    ids = work.geography.locations.ids
    reports = reports_from_table(table, ids, epsilon)
    work.hold(reports, noise_per=read_zones(table).noise_per if _has(table, TOTAL) else "location")
    work.collection, work.codes = None, ""


def reports_from_table(table: Layer, ids: Objects, epsilon: float | None) -> Reports:
    """From the columns `id` and `report`, or from a table of totals. Either may state its `epsilon`."""
    if _has(table, "epsilon"):
        stated = _stated(table, "epsilon")
        if len(stated) > 1 or epsilon not in (None, stated[0]):
            raise InputError(
                f"{table.name} says that its noise has ε = {listed(stated)}. A plan takes one ε: give that "
                "one, or none."
            )
        epsilon = stated[0]
    if _has(table, TOTAL):
        return _totals(table, ids, epsilon)
    id_column, column = guess_column(table, "id"), guess_column(table, "reports")
    if _has(table, "noise_per"):
        raise InputError(
            f"{table.name} holds zones, but no totals yet. Have the holder of the counts run "
            "`fllinear report` with it as --zones, and load the file that they return."
        )
    if not id_column or not column:
        raise InputError(
            f"{table.name} has no columns 'id' and 'report'. Give it these, or, if it holds households' "
            "codes, name their collection's file too."
        )
    given = reports_of(table, column, epsilon)
    at = positions(ids_of(table, id_column), ids, _UNKNOWN_IDS)
    values, answered = np.zeros(len(ids), dtype=np.int64), np.zeros(len(ids), dtype=bool)
    values[at], answered[at] = given.values, given.answered
    return Reports(values, given.epsilon, answered=answered)


def _totals(table: Layer, ids: Objects, epsilon: float | None) -> Reports:
    """A location that the table leaves out is a zone of its own, which did not answer."""
    zones, given = read_zones(table), reports_of(table, find_column(table, TOTAL), epsilon)
    of = zones.numbers
    first = np.unique(of, return_index=True)[1]
    differs = (given.values != given.values[first][of]) | (given.answered != given.answered[first][of])
    if differs.any():
        raise InputError(
            f"The rows of zone {listed(dict.fromkeys(zones.names[differs]))} in {table.name} have different "
            "totals. Use the file as `fllinear report` wrote it: zones cannot change once they have totals."
        )
    zone = np.full(len(ids), -1)
    zone[positions(zones.ids, ids, _UNKNOWN_IDS)] = of
    left_out = int((zone < 0).sum())
    zone[zone < 0] = len(first) + np.arange(left_out)
    values, answered = (np.pad(each[first], (0, left_out)) for each in (given.values, given.answered))
    return Reports(values, given.epsilon, answered=answered, zones=zone)


def _has(table: Layer, column: str) -> bool:
    return column in map(str.casefold, table.columns)


def _stated(table: Layer, column: str) -> list[float]:
    return [float(value) for value in np.unique(numbers(table, find_column(table, column)))]
