"""The parts of the Privacy page."""

import math
from functools import partial

import streamlit as st

from fllinear.analysis.stress import Stress
from fllinear.analysis.tradeoff import EPSILONS, Tradeoff
from fllinear.dashboard.headlines import UNASKED_UP_TO
from fllinear.dashboard.widgets import guarded, kept, number, working
from fllinear.errors import counted
from fllinear.options import check_amount
from fllinear.planning.plan import NOISE_KINDS
from fllinear.plot.charts import promise_chart, stress_chart, tradeoff_chart
from fllinear.wording import promises, words
from fllinear.work.trials import DRAWS, privacy_prices, stress_of, trial_settings
from fllinear.work.workspace import Workspace

_SECONDS_FOR_A_LINE = 1.0


def show_ledger(work: Workspace) -> None:
    def set_budget(budget: float | None) -> None:
        if budget is not None:
            check_amount(budget, "The budget")
        work.ledger.set_budget(work.roster(), math.inf if budget is None else budget)

    st.markdown(
        f"Exports have spent **ε = {work.spent():g}** of these people's privacy.",
        help="That is at the location that is most exposed. All plans from the same noisy counts cost "
        "their ε "
        "once, and an export from a new draw of noise adds to it. The ledger is stored on this "
        "computer, and a "
        "project file carries it to another.",
    )
    budget = work.ledger.budget(work.roster())
    number(
        "Privacy budget: the most ε to spend",
        None if budget == math.inf else budget,
        set_budget,
        blank="No limit",
        step=0.1,
        width=360,
        help="An export that would pass it is refused, here and on the command line.",
    )


def _price_key(work: Workspace, kind: str) -> object:
    return "prices", trial_settings(work, epsilon=1.0, noise_per=kind), *work.held.values()


def prices(work: Workspace) -> None:
    """The advice on ε. Each kind of noise shows as soon as it is worked out, the one in use first."""
    in_use = work.settings.noise_per
    small = len(work.geography.locations) <= UNASKED_UP_TO
    if not (small or work.has(_price_key(work, in_use)) or st.button("Work out the prices")):
        st.caption("This makes a dozen plans, which takes a while for a city of this size.")
        return
    percent, store = kept("extra cost", 25.0)
    label = "The most you would pay above the optimal plan (%)"
    number(label, percent, store, min_value=0.0, step=5.0, width=360)
    places = {kind: st.container() for kind in NOISE_KINDS}
    found = {}
    for kind in sorted(NOISE_KINDS, key=lambda kind: kind != in_use):
        with places[kind]:
            with working(f"{promises.NOISE_PER[kind]}: planning at several levels of privacy") as progress:
                found[kind] = work.remember(
                    _price_key(work, kind), partial(privacy_prices, work, kind, progress)
                )
                if found[kind].optimal <= 0:
                    st.info(
                        "The optimal plan costs nothing here, so there is no price to compare. Check the "
                        "costs."
                    )
                    return
                best = found[kind].strongest(percent / 100, progress)
                found[kind].fill(_SECONDS_FOR_A_LINE)
            _advice(work, kind, found[kind], best, percent)
    kinds = {promises.NOISE_PER[kind]: found[kind] for kind in NOISE_KINDS}
    st.altair_chart(tradeoff_chart(kinds, work.settings.epsilon, percent / 100))
    basis = "They rest on your public figure of people, or else on the noisy counts."
    if work.counts is not None:
        basis = (
            "They rest on true counts, so keep them to yourself. The level that you pick hints at "
            "the town's total."
        )
    st.caption(
        f"These simulations spend no privacy. {basis}",
        help="A plan fits if it reaches all whom the optimal plan reaches, within the sites' sizes.",
    )


def _advice(work: Workspace, kind: str, found: Tradeoff, best: float | None, percent: float) -> None:
    name, fitting = f"**{promises.NOISE_PER[kind]}.**", [level.cost for level in found.levels if level.fits]
    if not fitting:
        st.markdown(
            f"{name} No plan fits at any privacy level up to ε = {EPSILONS[-1]:g}. Add sites or room."
        )
        return
    if best is None:
        least = words.percent(min(fitting) / found.optimal - 1)
        st.markdown(
            f"{name} No privacy level up to ε = {EPSILONS[-1]:g} costs so little. The least is {least} more."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{name} The strongest privacy for at most {percent:g}% more is **ε = {best:g}**.")
        if work.counts is None and (work.held or work.collection):
            return  # The reports at hand have fixed both.
        st.button(
            f"Use ε = {best:g} per {kind}",
            disabled=(work.settings.epsilon, work.settings.noise_per) == (best, kind),
            on_click=guarded(lambda: work.adjust(epsilon=best, noise_per=kind)),
        )


def stress(work: Workspace) -> None:
    if work.counts is None:
        st.caption("A stress test redraws the noise over true counts, and you hold none.")
        return
    keys = {kind: ("stress", trial_settings(work, noise_per=kind)) for kind in NOISE_KINDS}
    if not (
        all(map(work.has, keys.values())) or st.button(f"Stress test: redraw the noise up to {DRAWS:,} times")
    ):
        return
    found = {}
    for kind, key in keys.items():
        with working(f"{promises.NOISE_PER[kind]}: planning again for each draw") as progress:
            found[kind] = work.remember(key, partial(stress_of, work, kind, progress))
        st.markdown(f"**{promises.NOISE_PER[kind]}.** {_outcome(work, found[kind])}")
    shown = found[work.settings.noise_per]
    left, right = st.columns([2, 1])
    left.altair_chart(stress_chart(shown))
    right.altair_chart(promise_chart(shown, work.settings.alpha))
    st.caption(
        f"The charts show noise per {work.settings.noise_per}. In these draws every location answers, and "
        f"the accepted risk is {words.chance(work.settings.alpha)}. A test that takes long stops with fewer "
        "draws."
    )


def _outcome(work: Workspace, found: Stress) -> str:
    low, high = found.interval
    said = (
        f"In **{(found.shortfall > 0).sum():,} of {len(found.shortfall):,}** simulated draws some shelter "
        f"was short: {found.share:.2%}, or with sampling error {low:.2%} to {high:.2%}."
    )
    if worst := int(found.shortfall.max()):
        said += f" In the worst draw, {counted(worst, 'person', 'people')} found a shelter full."
    if over := int(found.over_limit.sum()):
        said += f" In {counted(over, 'draw')}, some shelter needed more places than its site holds."
    elif work.setup().city.has_limits:
        said += " Every shelter fitted its site in every draw."
    return said
