"""Plans, reports and a ledger's draws in a project file. A key that version 1 lacks is read with `get`."""

import re
from typing import Any

import numpy as np

from fllinear.io.ledger_store import draw_of_version_1
from fllinear.planning.city import City
from fllinear.planning.margins.risk import Exposure
from fllinear.planning.notes import with_remarks
from fllinear.planning.plan import Plan
from fllinear.privacy.draws import Draw
from fllinear.privacy.noise import check_epsilon
from fllinear.privacy.reports import Reports
from fllinear.privacy.roster import Roster

Tree = dict[str, Any]

_VERDICT_IN_NOTES = re.compile(
    r"[\d,]+ (of [\d,]+ (locations (can reach no|reach none)|shelters need)|places (cannot|would) hold)"
    r"|It is not proven that this excess|This is the best plan found"
    r"|The (noise cannot explain the )?reports at index"
)
"""Versions 1 and 2 stored the verdict's sentences among the notes. They are worded from the plan instead."""


def reports_tree(reports: Reports) -> Tree:
    return {
        "values": reports.values,
        "epsilon": reports.epsilon,
        "answered": reports.answered,
        "simulated": reports.simulated,
        "zones": reports.zones,
        "draws": reports.draws,
        "asked": reports.asked,
        "earlier": None if reports.earlier is None else reports_tree(reports.earlier),
    }


def reports_from(tree: Tree, size: int) -> Reports:
    """For a town of `size` locations."""
    earlier = tree.get("earlier")
    reports = Reports(
        tree["values"],
        tree["epsilon"],
        answered=tree["answered"],
        simulated=tree["simulated"],
        zones=tree.get("zones"),
        draws=tree.get("draws"),
        asked=tree.get("asked"),
        earlier=None if earlier is None else reports_from(earlier, size),
    )
    if reports.size != size:
        raise ValueError("reports of another town")
    return reports


def plan_tree(plan: Plan) -> Tree:
    return {
        "method": plan.method,
        "shelter_of": plan.shelter_of,
        "distance": plan.distance,
        "shelters": plan.shelters,
        "estimate": plan.estimate,
        "margin": plan.margin,
        "reporting": plan.reporting,
        "epsilon": plan.epsilon,
        "alpha": plan.alpha,
        "delta": plan.delta,
        "simulated": plan.simulated,
        "adaptive": plan.adaptive,
        "gap": plan.gap,
        "excess_proven": plan.excess_proven,
        "overflow_chance": plan.overflow_chance,
        "noise_per": plan.noise_per,
        "unreached_people": plan.unreached_people,
        "late_people": plan.late_people,
        "exposure": None if plan.exposure is None else _exposure_tree(plan.exposure),
        "impossible": plan.impossible,
        "huge": plan.huge,
        "notes": plan.remarks,
    }


def plan_from(tree: Tree, city: City, people: Any = None) -> Plan:
    """`people` is a figure for each location, to count the unreached people that version 1 did not store."""
    unreached, nobody = tree.get("unreached_people"), np.zeros(0, dtype=np.int64)
    if unreached is None:
        unreached = 0 if people is None else max(0, round(float(people[city.unreached].sum())))
    plan = Plan(
        city=city,
        method=tree["method"],
        shelter_of=tree["shelter_of"],
        distance=tree["distance"],
        shelters=tree["shelters"],
        estimate=tree["estimate"],
        margin=tree["margin"],
        reporting=tree["reporting"],
        epsilon=tree["epsilon"],
        alpha=tree["alpha"],
        delta=tree["delta"],
        simulated=tree["simulated"],
        adaptive=tree["adaptive"],
        gap=_gap_from(tree, city),
        excess_proven=tree.get("excess_proven", False),
        overflow_chance=tree.get("overflow_chance"),
        noise_per=tree.get("noise_per", "location"),
        unreached_people=unreached,
        late_people=tree.get("late_people", 0),
        exposure=_exposure_from(tree, city),
        impossible=tree.get("impossible", nobody),
        huge=tree.get("huge", nobody),
    )
    sized = len(plan.shelter_of) == len(plan.distance) == len(city)
    if not sized or plan.shelters.max() >= len(city.cost) or len(plan.capacity) != len(plan.locations):
        raise ValueError("a plan of another town")
    return with_remarks(plan, tuple(note for note in tree["notes"] if not _VERDICT_IN_NOTES.match(note)))


def _gap_from(tree: Tree, city: City) -> float | None:
    """Version 1 has no gap for an exact plan, and under size limits one that holds for near sites only."""
    if "exposure" in tree or tree["method"] != "optimal":
        return None if tree["gap"] is None else float(tree["gap"])
    return None if city.has_limits else 0.0


def _exposure_tree(exposure: Exposure) -> Tree:
    return {
        "margin": exposure.margin,
        "silent": exposure.silent,
        "dispersion": exposure.dispersion,
        "assumption": exposure.assumption,
        "stated": exposure.stated,
        "bound": exposure.bound,
    }


def _exposure_from(plan: Tree, city: City) -> Exposure | None:
    if (tree := plan.get("exposure")) is not None:
        return Exposure(
            margin=tree["margin"],
            silent=tree["silent"],
            dispersion=tree["dispersion"],
            assumption=tree["assumption"],
            stated=tree["stated"],
            bound=tree["bound"],
        )
    if "exposure" in plan or plan["epsilon"] is None or plan["reporting"].sum() == len(city.served):
        return None
    # Version 1 gave silent locations no margin, so its figure of risk does not hold.
    return Exposure(np.ceil(plan["margin"]).astype(np.int64), np.zeros(len(plan["margin"])), stated=False)


def draw_tree(draw: Draw) -> Tree:
    return {
        "locations": {
            "spots": draw.roster.spots,
            "names": draw.roster.names,
            "xy": draw.roster.xy,
            "planar": draw.roster.planar,
            "numbered": draw.roster.numbered,
            "towns": sorted(draw.roster.towns),
        },
        "epsilon": draw.epsilon,
        "values": draw.values,
        "parts": draw.parts,
        "zones": draw.zones,
        "seal": draw.seal,
        "collection": draw.collection,
        "exported": draw.exported,
    }


def draw_from(tree: Tree) -> Draw:
    """A draw of any version. It goes on into the stored ledger, so a faulty one raises `ValueError`."""
    epsilon, seal, exported = check_epsilon(tree["epsilon"]), str(tree["seal"]), bool(tree["exported"])
    if "keys" in tree:
        draw = draw_of_version_1(tree["keys"], tree["values"], epsilon, seal, exported)
    else:
        places = tree["locations"]
        roster = Roster(
            spots=places["spots"],
            names=places["names"],
            xy=places["xy"],
            planar=bool(places["planar"]),
            numbered=bool(places["numbered"]),
            towns=frozenset(map(str, places["towns"])),
        )
        draw = Draw(
            roster=roster,
            epsilon=epsilon,
            values=tree["values"],
            parts=tree["parts"],
            zones=tree["zones"],
            seal=seal,
            collection=str(tree["collection"]),
            exported=exported,
        )
    _check(draw)
    return draw


def _check(draw: Draw) -> None:
    roster, size = draw.roster, len(draw.roster)
    optional = [each for each in (roster.spots, roster.names, draw.zones) if each is not None]
    sound = all(
        each.shape == (size,) and each.dtype == np.int64 for each in (draw.values, draw.parts, *optional)
    )
    placed = roster.xy is None or (roster.xy.shape == (size, 2) and roster.xy.dtype == np.float64)
    zoned = draw.zones is None or bool(((draw.zones >= 0) & (draw.zones < size)).all())
    if not (size and sound and placed and zoned):
        raise ValueError("a draw that does not hold together")
