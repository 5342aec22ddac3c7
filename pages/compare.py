"""Any two plans side by side, and all of them in figures."""

import streamlit as st

from fllinear.dashboard.comparing import show_all_plans, show_districts, show_pair
from fllinear.dashboard.headlines import show_noise_kinds, show_price_of_zones
from fllinear.dashboard.shell import link, need_people, open_page
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import choice, download, errors_here, kept, working
from fllinear.plot.charts import cost_chart
from fllinear.plot.text import for_markdown
from fllinear.town.settings import METHODS
from fllinear.wording import assumptions, verdicts
from fllinear.work.comparing import (
    all_methods,
    by_method,
    comparison_file,
    comparison_table,
    price_of_privacy,
)
from fllinear.work.today import has_todays_plan, todays_scenario

work = open_page("Compare")
need_people(work)
head = st.container()
with head, working("Planning") as progress:
    private, optimal = (by_method(work, method, progress) for method in (work.private_method, "optimal"))
others = {f"Saved: {name}": scenario for name, scenario in work.saved.items()}
if has_todays_plan(work):
    with head, errors_here():
        today = todays_scenario(work)
        others = {today.title: today, **others}
names = {method: method.capitalize() for method in METHODS} | {"optimal": optimal.title}
names |= {name: name for name in others}

pair, controls = [], st.columns([2, 2, 4, 3.5])
for column, side, default in zip(controls[:2], ("Left", "Right"), (private, optimal), strict=True):
    with column:
        name, store = kept(f"compared {side}", default.settings.method)
        name = name if name in names else default.settings.method
        choice(f"{side} plan", name, names, store)
        with working("Planning") as progress:
            pair.append((names[name], others.get(name) or by_method(work, name, progress)))
with head:
    show_verdict(work, pair[0][1], title=pair[0][0], notes=False)
    st.markdown(for_markdown(price_of_privacy(work, private, optimal)))
show_pair(work, pair, controls[2:])
st.caption(f"**Settings.** {assumptions.chief_settings(private)}")
show_districts(work, pair)

st.subheader("All plans", anchor=False)
with working("Planning with the other methods") as progress:
    scenarios = all_methods(work, progress) | others
table = comparison_table(work, scenarios, optimal)
show_all_plans(work, scenarios, table)
st.altair_chart(cost_chart(table))
if work.counts is None:
    st.caption(
        "Costs are estimates from the reports. The estimated optimal plan has no margins: it is a yardstick, "
        "not a plan to build."
    )
else:
    st.caption("These figures come from true counts. They are for your eyes only.")
if quality := verdicts.quality(optimal):
    st.caption(f"The optimal plan: {quality}")
show_noise_kinds(work)
show_price_of_zones(work)
with st.container(horizontal=True, vertical_alignment="center"):
    file, content = comparison_file(work, table)
    download("Comparison, CSV (confidential)", content, file)
    link("privacy", "Choose the privacy level")
    link("export", "Next: export a plan")
