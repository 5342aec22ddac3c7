"""Hand a plan over."""

import streamlit as st

from fllinear.ui.downloads import EVERYTHING, cleared, download_buttons
from fllinear.ui.shell import link, need_people, open_page
from fllinear.ui.tables import show_figures
from fllinear.ui.widgets import choice, kept, show_notes, working
from fllinear.workflow.work.comparing import by_method
from fllinear.workflow.work.settings import METHODS

GROUPS = {
    "For a council": {"report.html": "Printable report", "map.html": "Interactive map"},
    "For a spreadsheet": {
        "plan.xlsx": "Excel workbook",
        "shelters.csv": "Shelters, CSV",
        "assignments.csv": "Who goes where, CSV",
    },
    "For a GIS": {
        "plan.gpkg": "GeoPackage",
        "shelters.geojson": "Shelters, GeoJSON",
        "assignments.geojson": "Who goes where, GeoJSON",
    },
    "All of them": {EVERYTHING: "Everything, zipped"},
}

work = open_page("Export")
need_people(work)
saved = {f"Saved: {name}": scenario for name, scenario in work.saved.items()}
names = {"": f"The plan on the Plan page ({work.settings.method})"}
names |= {method: method.capitalize() for method in METHODS if method != "optimal" or work.counts is not None}
names |= {name: name for name in saved}
name, store = kept("exported", "")
name = name if name in names else ""
choice("Plan to export", name, names, store, width=420)
with working("Planning") as progress:
    scenario = saved.get(name) or by_method(work, name or work.settings.method, progress)
show_figures(work, scenario)
show_notes(scenario.notes)
allowed = cleared(work, scenario)
for heading, labels in GROUPS.items():
    st.markdown(f"**{heading}**")
    download_buttons(work, scenario, labels, allowed)
st.caption(
    "Every file opens with no network, and has your own ids and names. To get a PDF, print the report from "
    "your browser. The Privacy page shows how much privacy the exports have spent."
)
link("project", "Next: save the project")
