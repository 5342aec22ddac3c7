"""Hand a plan over."""

import streamlit as st

from fllinear.dashboard.downloads import EVERYTHING, cleared, download_buttons
from fllinear.dashboard.headlines import show_figures
from fllinear.dashboard.presentation import presentation_settings
from fllinear.dashboard.shell import need_people, open_page
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import choice, kept, plain, show_notes, working
from fllinear.export.exports import Export
from fllinear.town.settings import METHODS
from fllinear.wording import promises
from fllinear.work.comparing import by_method

GROUPS = {
    "For a council": {"report.html": "Printable report", "map.html": "Interactive map"},
    "For residents": {
        "residents.html": "Where is my shelter?",
        "notices.html": "Notices to pin up",
        "streets.html": "List of streets",
    },
    "For a spreadsheet": {
        "plan.xlsx": "Excel workbook",
        "shelters.csv": "Shelters, CSV",
        "assignments.csv": "Who goes where, CSV",
    },
    "For a GIS": {
        "plan.gpkg": "GeoPackage",
        "shelters.geojson": "Shelters, GeoJSON",
        "assignments.geojson": "Who goes where, GeoJSON",
        "catchments.geojson": "Catchments, GeoJSON",
    },
    "All of them": {EVERYTHING: "Everything, zipped"},
}

work = open_page("Export")
need_people(work)
saved = {f"Kept: {name}": scenario for name, scenario in work.saved.items()}
names = {"": "Your plan"}
names |= {
    method: f"{method.capitalize()} method"
    for method in METHODS
    if method != "optimal" or work.counts is not None
}
names |= {name: name for name in saved}
name, store = kept("exported", "")
name = name if name in names else ""

head = st.container()
settings, files = st.columns([3, 7], gap="medium")
with settings:
    choice("Plan to export", name, names, store)
    presentation_settings(work)
with head:
    with working("Planning") as progress:
        scenario = saved.get(name) or by_method(work, name or work.settings.method, progress)
    show_verdict(work, scenario)
with files:
    show_figures(work, scenario)
    export, allowed = Export.of(work, scenario), cleared(work, scenario)
    if tries := promises.after_tries(scenario, work.draws_tried(scenario)):
        st.warning(plain(tries))
    for heading, labels in GROUPS.items():
        st.markdown(f"**{heading}**")
        download_buttons(work, export, labels, allowed)
        if "residents.html" in labels and export.warnings:
            st.warning(plain(" ".join(export.warnings)))
    st.caption("Every file opens with no network. For a PDF, print it from your browser.")
    show_notes(scenario.remarks)
