"""The Data page's one box, and the list of what is in it. A file that cannot be used changes nothing."""

import io
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from fllinear.dashboard.browsers import this_browser
from fllinear.dashboard.intake import Box, Dropped, box_of, intakes, losses
from fllinear.dashboard.questions import ask, details
from fllinear.dashboard.widgets import choice, guarded, kept, plain, show_error, uploader, working
from fllinear.errors import AmbiguousError, InputError, counted, joined, listed
from fllinear.intake.assembly import MODELLED
from fllinear.intake.given import Voice
from fllinear.intake.layers import EXTRAS, FILE_ROLES, LABELS, loaded, without
from fllinear.io.archive import kind_of
from fllinear.io.reading import Upload
from fllinear.io.reading.uploads import suffix
from fllinear.options import declared
from fllinear.project.file import FORMAT, SUFFIX, open_project
from fllinear.town.geography import Geography
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace

ROLE_NAMES = {"locations": "Where people are"} | {
    role: about.option.label.capitalize() for role, about in FILE_ROLES.items()
}
_FORMATS = (
    "CSV, Excel, GeoJSON, Shapefile, GeoPackage, KML, GeoTIFF, OpenStreetMap and more, also in one zip."
)
_NOT_SHOWN = ("catchments", "time_limit")


def loss_warning(work: Workspace, what: str = "Other locations") -> bool:
    """Whether loading would end some work. If so, it is said."""
    if lost := losses(work):
        st.warning(f"{what} would replace {joined(lost)}. To keep them, save the project first.")
    return bool(lost)


def file_box(work: Workspace) -> None:
    """The uploader, and a row for each file with what it does or what it lacks."""
    label = "Drop your files: where people are, sites, streets, hazards, or a project"
    uploader(label, partial(_receive, work), accept_multiple_files=True, help=_FORMATS)
    _waiting_project(work)
    box = box_of(work)
    with st.container():
        before = work.geography
        box.update(work, Voice(bar=working))
        if work.geography is not before:
            st.rerun()  # The head of the page names the town.
        _news(work, box)
    order = ["", *ROLE_NAMES]
    for file in sorted(box.files, key=lambda file: order.index(file.role)):
        with st.container(border=True, gap="xsmall", key=f"file-{file.serial}"):
            _row(work, box, file)
    _parts_of_town(work, box)


def _receive(work: Workspace, files: Sequence[Any]) -> None:
    uploads = [Upload(file.name, file.getvalue()) for file in files]
    projects = [
        each for each in uploads if suffix(each.name) == SUFFIX or kind_of(io.BytesIO(each.data)) == FORMAT
    ]
    if len(projects) > 1:
        raise InputError(f"These are all projects: {listed(each.name for each in projects)}. Drop one.")
    others = [each for each in uploads if each not in projects]
    if not projects:
        box_of(work).receive(others)
    elif losses(work):
        box_of(work).project = projects[0], others
    else:
        _open(work, projects[0], others)


def _open(work: Workspace, project: Upload, others: Sequence[Upload]) -> None:
    box_of(work).project = None
    opened = open_project(project.data)
    opened.use_ledger(work.ledger)
    vars(work).update(vars(opened))  # In place, since the browser's other tabs have this object too.
    intakes().clear()
    box = box_of(work)
    box.receive(others)
    box.said = [f"The project {project.name} is open."]


def _waiting_project(work: Workspace) -> None:
    box = box_of(work)
    if box.project is not None:
        loss_warning(work, "The project")
        with st.container(horizontal=True):
            st.button("Open the project", on_click=guarded(partial(_open, work, *box.project)))
            st.button("Keep my work", on_click=lambda: setattr(box, "project", None))


def _news(work: Workspace, box: Box) -> None:
    if box.would_lose and loss_warning(work):
        st.button("Load these locations", on_click=lambda: setattr(box, "may_lose", True))
    lines = list(box.said)
    carried = {} if box.carried is None else _carried_settings(box.carried, work.settings)
    if carried:
        lines.append(f"Kept from the last town: {'; '.join(carried.values())}.")
    if lines:
        st.info(plain(" ".join(lines)))
    if carried:
        st.button(
            "Reset these settings", on_click=lambda: setattr(work, "settings", work.settings.reset(*carried))
        )


def _carried_settings(came: Settings, settings: Settings) -> dict[str, str]:
    """Those that the planner set for the last town and that still hold, in words by their names."""
    found = {}
    for name, option in declared(Settings).items():
        value = getattr(settings, name)
        if value != getattr(came, name):
            continue
        if value == option.default or name in (*settings.preset, *_NOT_SHOWN, "limit_rule") or option.several:
            continue
        if option.kind is bool and name != "opening_assumed":
            found[name] = option.label if value else f"{option.label}: no"
        elif option.choices is not None:
            found[name] = f"{option.label}: {option.choices[value]}"
        elif option.kind in (int, float):
            found[name] = f"{option.label}: {f'{100 * value:g}%' if name == 'turnout' else f'{value:,.6g}'}"
    return found


def _row(work: Workspace, box: Box, file: Dropped) -> None:
    opened, store = kept("file in detail", None)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f"**{plain(file.name.rpartition('/')[2])}**", width="stretch")
        choice(
            f"What {plain(file.name)} holds",
            file.role or None,
            ROLE_NAMES,
            file.take_role,
            key=file.key("role"),
            label_visibility="collapsed",
            placeholder="What is it?",
            width=150,
        )
        is_open = opened == file.serial
        toggle = partial(store, None if is_open else file.serial)
        st.button(
            "Close" if is_open else "Details", key=file.key("details"), on_click=toggle, type="tertiary"
        )
        st.button("Remove", key=file.key("remove"), on_click=partial(box.remove, file), type="tertiary")
    if isinstance(file.problem, AmbiguousError):
        ask(file, file.problem)
    elif file.problem is not None:
        show_error(file.problem)
    elif not file.role:
        st.warning("Choose what this file holds.")
    elif file in box.undecided:
        _add_or_replace(box, file)
    elif not file.in_use:
        st.caption("It waits for the locations and their people.")
    else:
        _findings(work, file)
    if is_open:
        details(work, box, file)


def _add_or_replace(box: Box, file: Dropped) -> None:
    def decide(joins: bool) -> None:
        for each in box.undecided:
            each.joins = joins

    st.warning("This town has locations already. Do these replace them, or add to them?")
    with st.container(horizontal=True):
        for label, joins in (("Replace", False), ("Add", True)):
            st.button(label, key=file.key(label), on_click=partial(decide, joins))


def _findings(work: Workspace, file: Dropped) -> None:
    geography = work.geography
    st.caption(plain(file.remember("effect", geography, lambda: _effect(geography, file))))
    if file.layer is not None and (unusable := int((~file.layer.usable).sum())):
        st.warning(
            f"{counted(unusable, 'row')} of {len(file.layer.usable):,} cannot be used. Details lists them."
        )
    if file.answers.get("people") == MODELLED and work.modelled:
        st.warning("It has no counts, so the people are modelled. For a real plan, add a table of counts.")


def _effect(geography: Geography, file: Dropped) -> str:
    """What was found in a file, and what it does to the town."""
    layer, columns = file.layer, file.settled
    if layer is None or columns is None or file.role in ("arrival", "terrain"):
        return _what_it_does(geography, file.role)
    rows = int(layer.usable.sum())
    if file.role == "locations":
        people = f" People: {' + '.join(columns.counts)}." if columns.people in layer.columns else ""
        where = re.sub(r" \([^)]*°[^)]*\)", "", layer.where)
        return f"{counted(rows, 'row')} {where}.{people}"
    if file.role == "counts":
        return f"{counted(rows, 'row')}. People: {' + '.join(columns.counts)}."
    if file.role == "sites":
        size = columns.limit or columns.area
        return f"{counted(rows, 'site')}. " + (f"Size: {size}." if size else "No sizes.")
    if file.role == "hazard" and layer.geometry is not None:
        return _inside(geography, layer.geometry[layer.usable])
    if file.role == "streets":
        return f"{counted(rows, 'line')} to walk along."
    return _what_it_does(geography, file.role)


def _inside(geography: Geography, zones: Any) -> str:
    homes = counted(int(geography.locations.touching(zones).sum()), "location")
    if geography.sites is None:
        return f"Inside it: {homes}."
    sites = int(geography.sites.touching(zones).sum())
    return f"{homes} and {counted(sites, 'site') if sites else 'no site'} lie inside."


def _what_it_does(geography: Geography, role: str) -> str:
    held = loaded(geography, role)
    if role == "hazard":
        return _inside(geography, held)
    if role in ("arrival", "terrain"):
        values = held.at(geography.locations.xy)
        if not len(values := values[np.isfinite(values)]):
            return "It has no figure at any location."
        span = f"{values.min():,.0f} to {values.max():,.0f}"
        if role == "terrain":
            return f"The locations lie {span} m high."
        return f"The hazard reaches {counted(len(values), 'location')}, after {span} minutes."
    if role == "distances":
        return f"{np.isfinite(held).sum():,} walks, in place of straight lines and streets."
    if role in LABELS:
        return f"{counted(len(set(held) - {''}), 'shelter' if role == 'today_file' else LABELS[role])}."
    return f"{counted(len(held), 'site' if role == 'sites' else 'line')}."


def _parts_of_town(work: Workspace, box: Box) -> None:
    """What came with a sample or a project."""
    base = box.base
    if base is None:
        return
    replaced = {file.role for file in box.files if file.in_use} - {"hazard"}
    for role in (
        role for role in EXTRAS if role not in replaced and loaded(work.geography, role) is not None
    ):
        if loaded(base, role) is None:
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                f"**{ROLE_NAMES[role]}** of {plain(base.title)}: {_what_it_does(base, role)}", width="stretch"
            )
            st.button(
                "Remove",
                key=f"remove {role}",
                on_click=partial(setattr, box, "base", without(base, role)),
                type="tertiary",
            )


def start_afresh() -> None:
    with st.popover("Start afresh"):
        st.markdown("This drops your files and all that is not saved. The privacy ledger stays.")
        st.button("Drop it all", on_click=this_browser().clear)
