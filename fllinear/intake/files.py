"""A job's options, as the command line and the library give them, turned into a list of files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fllinear.errors import InputError, listed
from fllinear.intake.assembly import MODELLED, read_town, with_refuges
from fllinear.intake.given import FOR_ALL_FILES, READING, Answers, File, Voice, asking, opened
from fllinear.intake.labels import check_today
from fllinear.intake.layers import FILE_ROLES, LABELS
from fllinear.intake.roles import NO_COLUMN, TABLE_ROLES, Columns
from fllinear.intake.sources import SAMPLES, Inputs, sample
from fllinear.intake.surfaces import UNITS
from fllinear.intake.values import Cells
from fllinear.io.reading import ALL_ROWS, ReadOptions, Upload
from fllinear.options import Option, declared, option, words
from fllinear.town.geography import Geography

SIZE_COLUMNS = ("limit", "area", "status")
LOCATION_COLUMNS = ("id", "name", "address", "candidate", "expected", "households", *LABELS.values())
_CELLS = tuple(name for name in declared(Cells) if name in FOR_ALL_FILES)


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
    found = {name: each for name, each in plain.items() if name not in (*TABLE_ROLES, "unit", "column")}
    found["people"] = replace(found["people"], several=True)
    found["refuge"] = replace(found["refuge"], several=True, metavar="COLUMN|ID")
    for role, about in FILE_ROLES.items():
        found[role] = replace(about.option, name=role, metavar="FILE", also="file")
        for name in (*READING, *about.own):
            own = f"{role}_{name}"
            found[own] = replace(plain[name], name=own, of_file=role, group=about.option.group, usual=False)
    for role, units in UNITS.items():
        label = f"Unit of the {FILE_ROLES[role].option.label}"
        found[f"{role}_unit"] = replace(found[f"{role}_unit"], label=label, choices=words(*units), metavar="")
    return found | declared(Joining)


def is_sample(name: object) -> bool:
    """Whether this names a sample, and no file."""
    return isinstance(name, str) and name in SAMPLES and not Path(name).is_file()


def read_files(locations: Any, answers: Answers, *, counted: bool = True) -> Inputs:
    """`locations` is a sample's name, or paths or frames, one or a list. Only `counted` reads the people."""
    _check_options(answers)
    homes, base = _each(locations), None
    if len(homes) == 1 and is_sample(homes[0]):
        homes, base = [], _sample(homes[0], answers)
    files = [*_files("locations", homes, answers)]
    for file in files:
        file.answers |= _of_people(file, answers, counted=counted)
    files += [file for role in FILE_ROLES for file in _files(role, _each(answers[role]), answers)]
    inputs = read_town(
        files,
        lambda file: asking("" if file.role == "locations" else file.role, answers.spell),
        answers.voice,
        base,
    )
    if inputs is None:
        raise InputError("No file of locations was given. Give one.")
    _check_use(files, inputs, answers, counted=counted)
    check_today(inputs.geography)
    geography = with_refuges(inputs.geography, files, answers.several("refuge"))
    return replace(inputs, geography=_joined(geography, answers))


def _each(given: Any) -> list[Any]:
    """The files in an option's value. The parts of one upload stay together."""
    if not isinstance(given, list | tuple) or _is_upload(given):
        return [] if given is None else [given]
    # Rows of coordinates are no files, and the reader says so.
    are_rows = any(isinstance(each, list | tuple) and not _is_upload(each) for each in given)
    return [list(given)] if are_rows else list(given)


def _is_upload(given: Any) -> bool:
    return bool(given) and isinstance(given[0], Upload)


def _files(role: str, given: list[Any], answers: Answers) -> list[File]:
    if len(given) > 1 and role in FILE_ROLES and not FILE_ROLES[role].option.several:
        answers.tell(
            f"Note: {answers.spell(role)} takes one file, and was given several. The last one holds."
        )
        given = given[-1:]
    own = answers.given(_CELLS)
    of_sites = answers.given((*SIZE_COLUMNS, "refuge")) | cost_columns(answers)
    if role == "locations":
        own |= answers.given((*READING, "part", "public", "epsilon")) | _own_columns(answers)
        own |= of_sites if answers["sites"] is None else {}
    else:
        own |= {"sites": of_sites, "counts": answers.given(("people",))}.get(role, {})
        own |= answers.given((LABELS[role],)) if role in LABELS else {}
        own |= answers.given((*READING, *FILE_ROLES[role].own), role)
    assumed = {"crs": "planar"} if str(answers["crs"]).lower() == "planar" else {}
    return [
        File(role, opened(data), dict(own), len(given) > 1, _spare(answers), dict(assumed)) for data in given
    ]


def _of_people(file: File, answers: Answers, *, counted: bool) -> dict[str, Any]:
    """Which columns of a file of locations tell of the people."""
    reports, people = answers["reports"], answers.several("people")
    if reports is None:
        return {"people": people if counted or people == (MODELLED,) else NO_COLUMN}
    is_column = isinstance(reports, str) and not (answers["collection"] or Path(reports).is_file())
    if isinstance(reports, str) and not is_column:
        with asking("", answers.spell):
            is_column = reports in file.read(Voice(bar=answers.bar)).columns
    return {
        "people": people if people == (MODELLED,) else NO_COLUMN,
        "reports": reports if is_column else None,
    }


def _check_use(files: list[File], inputs: Inputs, answers: Answers, *, counted: bool) -> None:
    """Refuse locations with no people, and a test that none of its several files has a column for."""
    spell = answers.spell
    if counted and inputs.counts is None and answers["reports"] is None and (layer := files[0].layer):
        raise InputError(
            f"No column of {layer.name} looks like a count of people: it has "
            f"{listed(layer.columns) or 'none'}. Name one with {spell('people')}, give {spell('counts')} or "
            f"{spell('reports')}, or try the plan out with {spell('people')} {MODELLED}."
        )
    for file in (file for file in files if file.shared):
        used = {
            test
            for other in files
            if other.role == file.role and other.layer
            for test in other.layer.options.where
        }
        if unused := [test for test in file.options().where if test not in (*used, ALL_ROWS)]:
            raise InputError(
                f"None of the files has the column in the test '{unused[0]}'. Check its spelling."
            )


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


def _spare(answers: Answers) -> tuple[str, ...]:
    """The sizes that the chosen rule does not read."""
    rule = answers["limit_rule"] or ("area" if answers["area"] or answers["sites_area"] else None)
    return {"none": ("limit", "area"), "area": ("limit",), "places": ("area",)}.get(str(rule), ())


def _own_columns(answers: Answers) -> dict[str, Any]:
    """The options that name columns of the locations, and not of a further file."""
    elsewhere = [role for file, role in LABELS.items() if answers[file] is not None]
    return answers.given(tuple(role for role in LOCATION_COLUMNS if role not in elsewhere))


def _sample(name: str, answers: Answers) -> Inputs:
    named = _own_columns(answers)
    if answers["sites"] is None:
        named |= answers.given(SIZE_COLUMNS) | cost_columns(answers)
    unread = [role for role, column in named.items() if column]
    unread += [option for option in ("people", "counts") if answers[option] is not None]
    unread += [option for option in ("where", "public") if answers[option]]
    if unread:
        raise InputError(
            f"A sample has no columns to choose. Leave out {answers.spell(unread[0])}, or give a file."
        )
    return sample(name, download=bool(answers["download"]))


def _joined(geography: Geography, answers: Answers) -> Geography:
    joining = {
        name: value for name, value in answers.given(tuple(declared(Joining))).items() if value is not False
    }
    if not joining:
        return geography
    if geography.streets is None:
        raise InputError(f"There are no streets to join. Give {answers.spell('streets')}, or leave that out.")
    return replace(geography, **joining)
