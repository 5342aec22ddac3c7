"""From a job's files, and the options that say how to read them, to a town and its people."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fllinear.errors import InputError, listed
from fllinear.intake.counting import count_columns
from fllinear.intake.given import READING, Answers, asking, on_earth, opened
from fllinear.intake.labels import check_today
from fllinear.intake.layers import EXTRAS, FILE_ROLES, LABELS, with_layer
from fllinear.intake.leaks import check_public
from fllinear.intake.roles import NO_COLUMN, SITE_ROLES, TABLE_ROLES, Columns
from fllinear.intake.sources import (
    SAMPLES,
    CountTable,
    Inputs,
    from_layer,
    location_columns,
    sample,
    site_columns,
    with_extract,
    with_modelled_people,
)
from fllinear.intake.values import Cells
from fllinear.io.reading import Layer, ReadOptions
from fllinear.options import Option, declared, option
from fllinear.town.geography import Geography

MODELLED = "modelled"
SIZE_COLUMNS = ("limit", "area", "status")
LOCATION_COLUMNS = ("id", "name", "address", "candidate", "expected", "households", *LABELS.values())
_CELLS = tuple(name for name in declared(Cells) if name not in ("part", "unit"))
"""They hold for every file."""


@dataclass(frozen=True)
class Joining:
    """How the lines of a file of streets become a network."""

    join_within: float | None = option(
        None,
        "Join ends within",
        "A street's end joins a line this near.",
        group="walks",
        metavar="METRES",
        blank="1",
    )
    join_crossings: bool = option(
        False,
        "Join streets where they cross",
        "Join streets where they cross, but for bridges and tunnels.",
        group="walks",
    )


def file_options() -> dict[str, Option]:
    """Those of the locations' file, and for each further file its role and the options behind its name."""
    plain = declared(ReadOptions) | declared(Columns) | declared(Cells)
    found = {name: each for name, each in plain.items() if name not in (*TABLE_ROLES, "unit")}
    for role, about in FILE_ROLES.items():
        found[role] = replace(about.option, name=role, metavar="FILE", also="file")
        for name in (*READING, *about.own):
            own = f"{role}_{name}"
            found[own] = replace(plain[name], name=own, of_file=role, group=about.option.group, usual=False)
    return found | declared(Joining)


def is_sample(name: object) -> bool:
    """Whether this names a sample, and no file."""
    return isinstance(name, str) and name in SAMPLES and not Path(name).is_file()


def read_files(locations: Any, answers: Answers, *, counted: bool = True) -> Inputs:
    """`locations` is a path, a data frame or a sample's name. Only `counted` reads the people."""
    _check_options(answers)
    if is_sample(locations):
        inputs = _sample(locations, answers)
    else:
        inputs = _from_file(locations, answers, counted=counted)
    geography = _with_extras(inputs.geography, answers)
    check_public(geography, inputs.counts)
    return replace(inputs, geography=geography)


def _check_options(answers: Answers) -> None:
    spell = answers.spell
    if answers["sites"] is not None and answers["candidate"]:
        raise InputError(
            f"Both {spell('sites')} and {spell('candidate')} name the candidate sites. Give one of them. To "
            f"choose among the rows of a file of sites, use {spell('sites_where')}."
        )
    if answers["counts"] is not None and answers["reports"] is not None:
        raise InputError(
            f"Both {spell('counts')} and {spell('reports')} tell of the people. Give one of them."
        )
    for role in FILE_ROLES:
        if answers[role] is None and answers.several(f"{role}_where"):
            raise InputError(f"{spell(f'{role}_where')} has no file to choose from. Give {spell(role)} too.")


def as_number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def cost_columns(answers: Answers) -> dict[str, Any]:
    """Each cost is a column, or else a number or "random" that leaves no column to guess."""
    return {
        role: value if value != "random" and as_number(value) is None else NO_COLUMN
        for role, value in answers.given(("cost", "opening_cost")).items()
    }


def _cells(answers: Answers, role: str = "") -> Cells:
    return Cells(**answers.given(("part", "unit"), role), **answers.given(_CELLS))


def _spare(answers: Answers) -> tuple[str, ...]:
    """The sizes that the chosen rule does not read."""
    rule = answers["limit_rule"] or ("area" if answers["area"] or answers["sites_area"] else None)
    return {"none": ("limit", "area"), "area": ("limit",), "places": ("area",)}.get(str(rule), ())


def _own_columns(answers: Answers) -> dict[str, Any]:
    """The options that name columns of the locations, and not of a further file."""
    elsewhere = [role for file, role in LABELS.items() if answers[file] is not None]
    named = answers.given(tuple(role for role in LOCATION_COLUMNS if role not in elsewhere))
    if answers["sites"] is None:
        return named | answers.given(SIZE_COLUMNS) | cost_columns(answers)
    return named | {"cost": NO_COLUMN, "opening_cost": NO_COLUMN}


def _sample(name: str, answers: Answers) -> Inputs:
    unread = [role for role, column in _own_columns(answers).items() if column]
    unread += [option for option in ("people", "counts") if answers[option] is not None]
    unread += [option for option in ("where", "public") if answers[option]]
    if unread:
        raise InputError(
            f"A sample has no columns to choose. Leave out {answers.spell(unread[0])}, or give a file."
        )
    return sample(name, download=bool(answers["download"]))


def _from_file(locations: Any, answers: Answers, *, counted: bool) -> Inputs:
    data, reports, table = opened(locations), answers["reports"], None
    people = None if answers["people"] is None else str(answers["people"])
    with asking("", answers.spell):
        layer = answers.layer("locations", data)
    if answers["counts"] is not None:
        with asking("counts", answers.spell):
            counts = answers.layer("counts", answers["counts"], on_earth(layer))
            columns = count_columns(counts, Columns(people=people, location=answers["counts_location"]))
            table = CountTable(
                counts, columns, _cells(answers, "counts"), names_locations=answers["id"] is None
            )
    with asking("", answers.spell):
        modelled = people == MODELLED and MODELLED not in layer.columns
        counted_elsewhere = modelled or reports is not None or table is not None or not counted
        columns = Columns(
            people=NO_COLUMN if counted_elsewhere else people,
            reports=reports if _is_column(reports, layer, answers) else None,
            public=answers.several("public"),
            **_own_columns(answers),
        )
        columns = _told(location_columns(layer, columns, _cells(answers), _spare(answers)), answers)
    with asking("counts" if table else "", answers.spell):
        inputs = from_layer(layer, columns, _cells(answers), answers["epsilon"], table)
    if not (columns.people or counted_elsewhere):
        spell = answers.spell
        raise InputError(
            f"No column of {layer.name} looks like a count of people: it has "
            f"{listed(layer.columns) or 'none'}. Name one with {spell('people')}, give {spell('counts')} or "
            f"{spell('reports')}, or try the plan out with {spell('people')} {MODELLED}."
        )
    for warning in inputs.counts.warnings if inputs.counts else ():
        answers.tell(f"Warning: {warning}")
    wanted = [extra for extra in ("sites", "streets") if answers[extra] is None]
    inputs = with_extract(inputs, layer, data, wanted)
    return with_modelled_people(inputs, layer) if modelled else inputs


def _is_column(reports: Any, layer: Layer, answers: Answers) -> bool:
    if not isinstance(reports, str):
        return False
    return reports in layer.columns or not (answers["collection"] or Path(reports).is_file())


def _told(columns: Columns, answers: Answers) -> Columns:
    """Tell which columns are used. Beside a cost per place, an opening cost is used only when it is named."""
    guessed = columns.opening_cost and answers["opening_cost"] is None and answers["cost_per"] is None
    if guessed and (columns.cost or answers["cost"] is not None):
        option = answers.spell("opening_cost")
        answers.tell(
            f"  Column '{columns.opening_cost}' is not used. To pay it for each shelter, give {option}."
        )
        columns = replace(columns, opening_cost=NO_COLUMN)
    if used := [f"{role.replace('_', ' ')} = {name}" for role, name in columns.named().items()]:
        answers.tell(f"  Columns: {', '.join(used)}")
    return columns


def _with_extras(geography: Geography, answers: Answers) -> Geography:
    for extra in (extra for extra in EXTRAS if answers[extra] is not None):
        with asking(extra, answers.spell):
            layer, cells = answers.layer(extra, answers[extra], on_earth(geography)), _cells(answers, extra)
            named = answers.given((*SITE_ROLES, *TABLE_ROLES), extra)
            if extra in LABELS:
                named |= answers.given((LABELS[extra],))
            if extra == "sites":
                named = answers.given(SIZE_COLUMNS) | cost_columns(answers) | named
                columns = Columns(**named, public=answers.several("sites_public"))
                columns = _told(site_columns(layer, columns, cells, _spare(answers)), answers)
            else:
                columns = Columns(**named)
            geography = with_layer(geography, extra, layer, columns, cells)
    check_today(geography)
    joining = {
        name: value for name, value in answers.given(tuple(declared(Joining))).items() if value is not False
    }
    if not joining:
        return geography
    if geography.streets is None:
        raise InputError(f"There are no streets to join. Give {answers.spell('streets')}, or leave that out.")
    return replace(geography, **joining)
