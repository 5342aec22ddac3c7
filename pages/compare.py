"""Any two plans side by side, and all of them in figures."""

import numpy as np
import streamlit as st

from fllinear.draw.charts import cost_chart
from fllinear.ui.maps import side_by_side
from fllinear.ui.shell import link, need_people, open_page
from fllinear.ui.tables import show_table
from fllinear.ui.widgets import choice, download, kept, show_notes, working
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import (
    all_methods,
    by_method,
    comparison_file,
    comparison_table,
    price_of_privacy,
)
from fllinear.workflow.work.settings import METHODS

work = open_page("Compare")
need_people(work)
names = {method: method.capitalize() for method in METHODS}
names["optimal"] += " (estimate)" * (work.counts is None)
saved = {f"Saved: {name}": scenario for name, scenario in work.saved.items()}
names |= {name: name for name in saved}

with working("Planning") as progress:
    private, optimal = (by_method(work, method, progress) for method in (work.private_method, "optimal"))
st.info(price_of_privacy(work, private, optimal))
pair = []
for column, side, default in zip(
    st.columns(2), ("Left", "Right"), (work.private_method, "optimal"), strict=True
):
    with column:
        name, store = kept(f"compared {side}", default)
        name = name if name in names else default
        choice(f"{side} plan", name, names, store)
        with working("Planning") as progress:
            pair.append((names[name], saved.get(name) or by_method(work, name, progress)))
side_by_side(work, pair)
shared = [note for note in pair[0][1].notes if note in pair[1][1].notes]
show_notes(shared + [f"{title}: {note}" for title, each in pair for note in each.notes if note not in shared])

st.subheader("All plans", anchor=False)
with working("Planning with the other methods") as progress:
    scenarios = all_methods(work, progress) | saved
table = comparison_table(work, scenarios, optimal)
st.altair_chart(cost_chart(table))
risks = [words.chance(each.plan.risk.chance) if each.plan.private else "–" for each in scenarios.values()]
shown = {**table, "margin_cost": table["margin"], "risk": np.array(risks, dtype=object)}
show_table(shown, work.geography.unit, "plan total ratio places margin_cost travel shelters capacity")
troubles = " ".join(name for name in ("excess", "unreached") if table[name].any())
shortfall = "shortfall" * (work.counts is not None)
show_table(shown, work.geography.unit, f"plan median_walk p95_walk worst_walk {shortfall} risk {troubles}")
if work.counts is None:
    st.caption(
        "Costs are estimates from the reports, and ± is a 95% interval. The estimated optimal plan has no "
        "margins and no size limits: it is a yardstick, not a plan to build."
    )
else:
    st.caption("These figures come from true counts. They are for your eyes only.")
with st.container(horizontal=True, vertical_alignment="center"):
    file, content = comparison_file(work, table)
    download("Comparison, CSV (confidential)", content, file)
    link("privacy", "Choose the privacy level")
    link("export", "Next: export a plan")
