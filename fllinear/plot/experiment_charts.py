"""The experiments' charts, as PNG files. No global state of Matplotlib is touched, so threads may draw."""

import io
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STYLES = {
    "optimal": ("#009E73", ":"),
    "straightforward": ("#D55E00", "--"),
    "reconnection": ("#E69F00", "-"),
    "tuned": ("#0072B2", "-."),
}
"""Okabe and Ito's colours, and a line style that tells the methods apart without them."""

_MEASURE_LABELS = {
    "normalized": "Normalized cost\n(optimal 0, straightforward 1)",
    "ratio": "Cost / optimal cost",
    "cost": "Cost, in units of distance",
}
_MARKED_UP_TO = 12
_LETTERS_AN_INCH = 14


def _figure(width: float, height: float, title: str, caption: Sequence[str]) -> "Figure":
    from matplotlib.figure import Figure

    lines = [line for text in caption for line in textwrap.wrap(text, int(width * _LETTERS_AN_INCH))]
    figure = Figure(figsize=(width, height + 0.17 * len(lines)), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=8.5, color="#444444", parse_math=False)
    return figure


def _png(figure: "Figure", title: str, caption: Sequence[str]) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Title": title, "Description": " ".join(caption)})
    return buffer.getvalue()


def _plain(axes: "Axes") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)


def _plain_log(axis: Any, span: float) -> None:
    """Ticks such as 1, 2, 5, 10 on a logarithmic axis that covers the factor `span`."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if span < 2000 else (1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _curves(cost: "Axes", risk: "Axes", rows: Any, x: str, measure: str) -> None:
    for method, line in rows.groupby("method", sort=False):
        colour, style = STYLES[method]
        marker = "o" if len(line) <= _MARKED_UP_TO else ""
        look: dict[str, Any] = {"color": colour, "linestyle": style, "marker": marker, "markersize": 3.5}
        cost.plot(line[x], line[measure], label=method, linewidth=1.9, **look)
        band = line[f"{measure}_low"], line[f"{measure}_high"]
        cost.fill_between(line[x], *band, color=colour, alpha=0.2, linewidth=0)
        risk.plot(line[x], line["failure_rate"], linewidth=1.6, **look)
        if method != "optimal":  # It knows the counts, so its rate of 0 is certain.
            band = line["failure_rate_low"], line["failure_rate_high"]
            risk.fill_between(line[x], *band, color=colour, alpha=0.15, linewidth=0)


def _legend(figure: "Figure", cost: "Axes", risk: "Axes", table: Any) -> None:
    """Failure rates of 0 hide one another in the chart, so each method's is also written out."""
    totals = table.assign(short=table.failure_rate * table.instances).groupby("method")
    rate = totals.short.sum() / totals.instances.sum()
    lines, methods = cost.get_legend_handles_labels()
    labels = [f"{method}\nshort in {100 * rate[method]:.3g}% of runs" for method in methods]
    limit, name = risk.get_legend_handles_labels()
    figure.legend(
        lines + limit,
        labels + name,
        loc="outside right center",
        frameon=False,
        handlelength=3,
        labelspacing=1,
        fontsize=9,
    )


def sweep_png(
    table: Any,
    *,
    x: str,
    x_label: str,
    log_x: bool,
    measure: str,
    alpha: float,
    title: str,
    caption: Sequence[str],
) -> bytes:
    """For each cost range of an experiment's table, the cost above and the observed failure rate below."""
    from matplotlib.ticker import PercentFormatter

    panels = list(table.groupby("costs", sort=False))
    figure = _figure(4.8 + 3.4 * len(panels), 5.6, title, caption)
    grid = figure.subplots(2, len(panels), sharex=True, sharey="row", squeeze=False, height_ratios=(3.4, 1))
    for (costs, rows), (cost, risk) in zip(panels, grid.T, strict=True):
        _curves(cost, risk, rows, x, measure)
        if costs != "own":
            cost.set_title(f"Cost of a place: {costs}", fontsize=10)
        risk.axhline(alpha, color="#444444", linewidth=0.8, label=f"accepted risk\nα = {alpha:g}")
        risk.set_xlabel(x_label, parse_math=False)
        _plain(cost)
        _plain(risk)
    cost, risk = grid[:, 0]
    cost.set_ylabel(_MEASURE_LABELS[measure])
    least, most = table[measure].min(), table[measure].max()
    if measure != "normalized" and 0 < 8 * least < most:
        cost.set_yscale("log")
        # A band from few instances can reach below 0, which would stretch this axis without end.
        cost.set_ylim(0.88 * least, 1.3 * most)
        _plain_log(cost.yaxis, most / least)
    if log_x and table[x].min() > 0 and (span := table[x].max() / table[x].min()) > 8:
        risk.set_xscale("log")
        _plain_log(risk.xaxis, span)
    top = max(1.5 * alpha, 1.1 * table["failure_rate_high"].where(table.method != "optimal", 0).max())
    risk.set(ylabel="Runs with a\nshelter short", ylim=(-0.08 * top, top))
    risk.yaxis.set_major_formatter(PercentFormatter(1, decimals=0 if top > 0.05 else None))
    _legend(figure, cost, risk, table)
    return _png(figure, title, caption)


def picture_png(table: Any, *, title: str, caption: Sequence[str]) -> bytes:
    """Each town's locations over the unit square, coloured by their people."""
    from matplotlib.colors import PowerNorm
    from matplotlib.patches import Rectangle

    towns = list(table.groupby("town", sort=False))
    columns, rows = min(len(towns), 3), -(-len(towns) // 3)
    figure = _figure(1.8 + 4.2 * columns, 0.5 + 4.4 * rows, title, caption)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    # A few crowded locations would leave all the others one colour.
    most = max(table.people.max(), 1)
    skewed = most > 10 * table.people.mean()
    scale = PowerNorm(0.4 if skewed else 1, 0, most)
    ticks = sorted({round(float(f"{most * (i / 6) ** 2.5:.1g}")) for i in range(6)} | {most})
    size = float(np.clip(9000 * len(towns) / len(table), 0.3, 20))
    for axes, (label, town) in zip(grid, towns, strict=False):
        town = town.sort_values("people")
        dots = axes.scatter(town.x, town.y, size, town.people, norm=scale, linewidths=0)
        axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, edgecolor="#888888", linewidth=0.8))
        axes.set_title(f"{label}: {len(town):,} locations", fontsize=10)
        axes.set_aspect("equal")
        _plain(axes)
    for axes in grid[len(towns) :]:
        axes.set_visible(False)
    figure.colorbar(dots, ax=grid.tolist(), label="People", shrink=0.8, ticks=ticks if skewed else None)
    return _png(figure, title, caption)
