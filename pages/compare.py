"""Any two plans side by side, and all of them in a table."""

import streamlit as st

from fllinear.dashboard.comparing import show_all_plans, show_districts, show_pair
from fllinear.dashboard.shell import need_people, open_page, stage
from fllinear.dashboard.widgets import choice, download, errors_here, kept, show_notes, working
from fllinear.plot.charts import cost_chart
from fllinear.town.settings import METHODS
from fllinear.wording import verdicts
from fllinear.work.comparing import all_methods, by_method, comparison_file, comparison_table
from fllinear.work.today import has_todays_plan, todays_scenario

work = open_page("Compare")
need_people(work)
with stage():
    others = {f"Kept: {name}": scenario for name, scenario in work.saved.items()}
    with st.container(), errors_here():
        if has_todays_plan(work):
            today = todays_scenario(work)
            others = {today.title: today, **others}
    own = "Your plan" if work.settings.method == work.private_method else "Private plan"
    names = {method: f"{method.capitalize()} method" for method in METHODS}
    names |= {"optimal": "Optimal plan", work.private_method: own} | {name: name for name in others}
    # The variant that was kept last is what a planner most likely came to compare with.
    rival = next((f"Kept: {name}" for name in reversed(work.saved) if name != work.kept_as), "optimal")

    pair, controls = [], st.columns([3, 3, 3, 4])
    for column, side, default in zip(
        controls[:2], ("Left", "Right"), (work.private_method, rival), strict=True
    ):
        with column:
            name, store = kept(f"compared {side}, or else {default}", default)
            name = name if name in names else default
            choice(f"{side} plan", name, names, store, label_visibility="collapsed")
            with working("Planning") as progress:
                pair.append(
                    (names[name].removeprefix("Kept: "), others.get(name) or by_method(work, name, progress))
                )
    show_pair(work, pair, controls[2:])

(_, first), (title, second) = pair
show_notes([*first.remarks, *(f"{title}: {note}" for note in second.remarks if note not in first.remarks)])
show_districts(work, pair)

st.subheader("All plans", anchor=False)
with working("Planning with the other methods") as progress:
    scenarios, optimal = all_methods(work, progress) | others, by_method(work, "optimal")
table = comparison_table(work, scenarios, optimal)
show_all_plans(work, scenarios, table)
st.altair_chart(cost_chart(table))
if work.counts is None:
    st.caption("Costs are estimates from the noisy counts.")
else:
    st.caption("These costs come from true counts. They are for your eyes only.")
if quality := verdicts.quality(optimal):
    st.caption(f"The optimal plan: {quality}")
file, content = comparison_file(work, table)
download("Comparison, CSV (confidential)", content, file)
