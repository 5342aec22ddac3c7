"""What residents get: the page "Where is my shelter?", a notice for each catchment, and the list of streets.

None of them holds a figure of people, so they give the verdict without any.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fllinear.arrays import Ints, Progress, no_progress
from fllinear.export.council import MOST_SHEETS, sheet_rows
from fllinear.export.tables import FORMAT_VERSION
from fllinear.io.phrases import filled, phrases
from fllinear.plot.atlas import Atlas, on_streets
from fllinear.plot.marks import STAYS
from fllinear.plot.paper import paper
from fllinear.plot.pictures import Picture
from fllinear.plot.residents_page import minutes_to_leave, residents_html
from fllinear.town.addresses import Stretch, addresses_of, stretches
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts

_LIST_MAP = (1800, 1700)
_NOTICE_WIDTH, _NOTICE_HEIGHT, _STREET_HEIGHT, _LEAVE_HEIGHT = 1500, 1600, 13, 160
"""The map is as high as the streets and the line on leaving let it be. It prints a fifth larger."""
_LETTERS_OF_STREETS, _LETTERS_OF_LINE = 1_600, 30
"""As many as leave a notice room for its map."""

Phrases = Mapping[str, str]


class Shelter(NamedTuple):
    number: int
    colour: str
    name: str
    address: str


class Notice(NamedTuple):
    shelter: Shelter
    leave: str
    """How soon, where the hazard is on its way."""
    walk: str
    streets: list[tuple[str, str]]
    """Each with the part of it that is served, or "" for all."""
    more: str
    picture: Picture


def _fault(scenario: Scenario) -> str:
    """The key of the phrase that warns of a plan that is not ready."""
    found = scenario.plan.verdict
    if found.late_locations and not (found.unreached_locations or found.excess):
        return "not_in_time"
    return "" if verdicts.is_ready(scenario) else "not_workable"


def _about(scenario: Scenario, presentation: Presentation) -> dict[str, Any]:
    return {
        "title": presentation.title,
        "date": presentation.date,
        "marking": promises.marking(scenario),
        "fault": _fault(scenario),
        "modelled": scenario.modelled,
        "noise": f"noise_{scenario.noise_per or 'none'}",
        "credit": scenario.setup.used.credit,
        "version": FORMAT_VERSION,
    }


def residents_page(scenario: Scenario, presentation: Presentation, progress: Progress = no_progress) -> str:
    texts = phrases("residents", presentation.languages, presentation.catalogue)
    return residents_html(Atlas(scenario), texts, _about(scenario, presentation), progress)


def _main_language(presentation: Presentation) -> tuple[str, Phrases]:
    return next(iter(phrases("residents", presentation.languages, presentation.catalogue).items()))


def _printed(template: str, scenario: Scenario, presentation: Presentation, **values: Any) -> str:
    (language, say), about = _main_language(presentation), _about(scenario, presentation)
    return paper(template, language=language, say=say, about=about, marking=about["marking"], **values)


def _shelter(atlas: Atlas, row: int) -> Shelter:
    sites, site = atlas.used.candidates, atlas.plan.shelters[row]
    name, address = ("" if each is None else each[site] for each in (sites.names, sites.address))
    return Shelter(int(atlas.numbers[row]), atlas.colours[row], name, address)


def _where(stretch: Stretch, say: Phrases) -> str:
    """Which part of its street a stretch is."""
    parts = [filled(say[side], numbers=numbers) if side else numbers for numbers, side in stretch.houses]
    if stretch.part:
        middle = stretch.part == "middle"
        parts.append(say["middle"] if middle else filled(say["part"], direction=say[stretch.part]))
    return ", ".join(parts)


def _leave(scenario: Scenario, own: Ints, say: Phrases) -> str:
    """What holds for every one of these locations."""
    if (within := minutes_to_leave(scenario)) is None:
        return ""
    safer, said = scenario.walks.safer_at_home[own], []
    for rows, in_time, late in (
        (own[~safer], "leave_within", "leave_at_once"),
        (own[safer], "notice_leave_or_stay", "notice_stay"),
    ):
        if (least := within[rows].min(initial=math.inf)) < math.inf:
            said.append(filled(say[in_time], minutes=int(least)) if least else say[late])
    return " ".join(said)


def notices(scenario: Scenario, presentation: Presentation, progress: Progress = no_progress) -> str:
    """A page for each shelter that anyone goes to, in the main language."""
    atlas, say = Atlas(scenario), _main_language(presentation)[1]
    served: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for stretch in stretches(scenario.setup.geography, atlas.goes):
        served[stretch.goes].append((stretch.street, _where(stretch, say)))
    rows, made = [row for row in sheet_rows(atlas) if len(atlas.members[row])], []
    for done, row in enumerate(rows):
        progress(done / len(rows))
        own, streets = atlas.members[row], served[row]
        shelter, leave = _shelter(atlas, row), _leave(scenario, own, say)
        above = 2 * len(shelter.name + shelter.address + presentation.title + leave)  # It is in larger type.
        letters = accumulate(max(len(street + where), _LETTERS_OF_LINE) for street, where in streets)
        fitting = sum(above + so_far <= _LETTERS_OF_STREETS for so_far in letters)
        minutes = max(1, math.ceil(scenario.walks.minutes[own].max()))
        height = _NOTICE_HEIGHT - _STREET_HEIGHT * fitting - _LEAVE_HEIGHT * bool(leave)
        made.append(
            Notice(
                shelter,
                leave,
                "" if atlas.used.planar else filled(say["notice_walk"], minutes=minutes),
                streets[:fitting],
                filled(say["notice_more"], count=len(streets) - fitting) if len(streets) > fitting else "",
                atlas.catchment(row, (_NOTICE_WIDTH, height)),
            )
        )
    straight = not on_streets(scenario.plan) and atlas.used.distances is None
    return _printed(
        "notices.html",
        scenario,
        presentation,
        notices=made,
        routes=on_streets(scenario.plan),
        straight=straight,
    )


def street_list(scenario: Scenario, presentation: Presentation) -> str:
    """Every street with its shelter, or its parts with theirs, and a map and a key of the shelters."""
    atlas, say = Atlas(scenario), _main_language(presentation)[1]

    def goes(stretch: Stretch) -> str:
        if stretch.goes >= 0:
            return str(atlas.numbers[stretch.goes])
        return say["key_stays" if stretch.goes == STAYS else "key_unreached"]

    streets: dict[str, dict[str, str]] = defaultdict(dict)
    for stretch in stretches(scenario.setup.geography, atlas.goes):
        # Two parts that no words tell apart share a line, so that neither passes for the only one.
        parts, where = streets[stretch.street], _where(stretch, say)
        parts[where] = f"{parts[where]} / {goes(stretch)}" if where in parts else goes(stretch)
    addresses = scenario.setup.used.locations.address
    return _printed(
        "streets.html",
        scenario,
        presentation,
        streets=streets.items(),
        by_position=addresses is None or (addresses == "").any(),
        leave=_leave(scenario, scenario.plan.served, say),
        shelters=sorted(_shelter(atlas, row) for row in range(len(atlas.numbers))),
        overview=atlas.overview(_LIST_MAP),
    )


def residents_warnings(scenario: Scenario) -> list[str]:
    """What would keep residents from finding their shelter, with the cure."""
    plan, town, found = scenario.plan, scenario.setup.geography, []
    sites, evacuates = scenario.setup.used.candidates.take(plan.shelters), plan.city.evacuates
    if nameless := len(sites) if sites.names is None else int((sites.names == "").sum()):
        found.append(
            f"{nameless:,} of {len(sites):,} shelters have no name, so residents are told only a number. "
            "Give the sites a column of names, or rename them on the map."
        )
    blank = evacuates if town.locations.address is None else evacuates & (town.locations.address == "")
    if blank.any():
        lost = np.count_nonzero(blank & (addresses_of(town).street == ""))
        said = (
            f"{blank.sum():,} of {evacuates.sum():,} locations have no address, so residents must find them"
        )
        if lost == blank.sum():
            said += " on the map. Give the locations a column of addresses, or add streets with names."
        else:
            said += " by the nearest street or on the map. A column of addresses would be surer."
        found.append(said)
    if (without := np.count_nonzero(plan.locations) - MOST_SHEETS) > 0:
        found.append(
            f"Only the {MOST_SHEETS} shelters with most locations get a notice, and {without:,} get none. "
            "Allow fewer shelters, or plan each district by itself."
        )
    return found
