"""A plan on paper, for a council. It is one HTML file with no script, and prints on A4 or Letter."""

import base64
import io
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from jinja2 import Environment, StrictUndefined

from fllinear.draw.layers import COLOURS, MOST_IN_VIEW, TROUBLE, shades
from fllinear.geography import Geography
from fllinear.planning.plan import Plan

_MOST_NUMBERED = 60


def report_html(
    used: Geography,
    plan: Plan,
    *,
    about: Mapping[str, Any],
    figures: Mapping[str, str],
    shelters: Sequence[Mapping[str, str]],
    unreached: Sequence[str],
) -> str:
    """`about` is the plan's summary, and `shelters` are rows of text by heading."""
    text = (files("fllinear.draw") / "assets" / "report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        .from_string(text)
        .render(
            about=about,
            figures=figures,
            shelters=shelters,
            unreached=unreached,
            picture=base64.b64encode(_picture(used, plan)).decode(),
            numbered=len(plan.shelters) <= _MOST_NUMBERED,
            linked=len(plan.city) <= MOST_IN_VIEW,
        )
    )


def _picture(used: Geography, plan: Plan) -> bytes:
    from matplotlib.figure import Figure

    city, served = plan.city, plan.city.served
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    axes: Any = figure.subplots()
    site_shade = shades(plan)
    dot = float(np.clip(60 / np.sqrt(len(city)), 0.6, 3))
    for shade, colour in enumerate(COLOURS):
        own = served[site_shade[plan.shelter_of[served]] == shade]
        axes.plot(*city.xy[own].T, "s", color=colour, ms=dot, mew=0, label=None if shade else "Location")
        if len(city) <= MOST_IN_VIEW:
            gaps = np.full((len(own), 2), np.nan)
            links = np.stack([city.xy[own], city.site_xy[plan.shelter_of[own]], gaps], axis=1)
            axes.plot(*links.reshape(-1, 2).T, color=colour, lw=0.3, alpha=0.4)
    if not city.evacuates.all():
        axes.plot(*city.xy[~city.evacuates].T, "s", color="#8A8F98", ms=dot, mew=0, label="Does not evacuate")
    if len(plan.unreached):
        axes.plot(*city.xy[plan.unreached].T, "x", color=TROUBLE, ms=4, label="No site in reach")

    where, largest = city.site_xy[plan.shelters], np.clip(12_000 / len(plan.shelters), 12, 500)
    area = np.maximum(largest * plan.capacity / max(1, plan.capacity.max()), 2)
    fill = np.array(COLOURS)[site_shade[plan.shelters]]
    axes.scatter(*where.T, area, fill, edgecolors="#222222", lw=0.6, zorder=3, label="Shelter")
    if (over := plan.excess > 0).any():
        ring = {"facecolors": "none", "edgecolors": TROUBLE, "lw": 2, "label": "Over its limit"}
        axes.scatter(*where[over].T, (np.sqrt(area[over]) + 5) ** 2, zorder=3, **ring)
    if len(where) <= _MOST_NUMBERED:
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}
        for number, ((x, y), size) in enumerate(zip(where, area, strict=True), start=1):
            offset = (np.sqrt(size) / 2 + 2, 0)
            axes.annotate(
                str(number), (x, y), offset, textcoords="offset points", size=8, va="center", bbox=box
            )
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[])
    _backdrop(axes, used)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=150, metadata={"Software": None})
    return out.getvalue()


def _backdrop(axes: Any, used: Geography) -> None:
    """Streets, the hazard zone and a scale bar. They leave the view as it is."""
    from matplotlib.collections import LineCollection
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    if used.streets is not None:
        lines = shapely.get_parts(shapely.transform(used.streets, used.flat))
        streets = LineCollection(
            [shapely.get_coordinates(line) for line in lines], color="#C3C7CE", lw=0.6, zorder=1
        )
        axes.add_collection(streets, autolim=False)
    if used.flat_hazard is not None:
        rings = shapely.get_rings(
            shapely.orient_polygons(shapely.get_parts(shapely.get_parts(used.flat_hazard)))
        )
        zone = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        axes.add_artist(PathPatch(zone, color="#5E3C99", alpha=0.2, lw=0))
        axes.fill([], [], color="#5E3C99", alpha=0.2, label="Hazard zone")
    length = float(f"{np.ptp(axes.get_xlim()) / 6:.1g}")
    axes.add_artist(
        AnchoredSizeBar(axes.transData, length, f"{length:,g} {used.unit}", "lower left", frameon=False)
    )
