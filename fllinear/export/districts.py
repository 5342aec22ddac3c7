"""How well each district is served. Each location counts once, so the figures hold no head count."""

import numpy as np

from fllinear.io.spreadsheets import Table
from fllinear.town.scenario import Scenario

NO_DISTRICT = "(no district)"


def district_table(scenario: Scenario) -> Table | None:
    """A row for each district that evacuates, or None where the locations have no districts.

    The worst served come first: by their share of locations with no shelter, and then by their median walk.
    """
    plan, used = scenario.plan, scenario.setup.used
    if used.locations.district is None:
        return None
    import pandas as pd  # It takes long to load.

    rows = np.flatnonzero(plan.city.evacuates)
    district, served = used.locations.district[rows], plan.shelter_of[rows] >= 0
    groups = pd.DataFrame(
        {
            "district": np.where(district == "", NO_DISTRICT, district),
            "unreached": ~served,
            "walk": np.where(served, plan.distance[rows], np.nan),
            "shelter": np.where(served, plan.shelter_of[rows], np.nan),
        }
    ).groupby("district")
    found = groups.agg(
        locations=("unreached", "size"),
        unreached=("unreached", "sum"),
        shelters=("shelter", "nunique"),
        median_walk=("walk", "median"),
        worst_walk=("walk", "max"),
    )
    found = found.iloc[np.lexsort((-found.median_walk, -found.unreached / found.locations))]
    table = {
        "district": found.index.to_numpy(dtype=object),
        **{name: found[name].to_numpy() for name in found},
    }
    if not used.planar:
        for walk in ("median", "worst"):
            table[f"{walk}_minutes"] = (table[f"{walk}_walk"] * scenario.settings.minutes(1)).round(1)
            table[f"{walk}_walk"] = table[f"{walk}_walk"].round(2)
    return table


def districts_beside(first: Scenario, second: Scenario) -> Table | None:
    """The first scenario's table, with the second's columns added under names that start with `other_`."""
    ours, theirs = district_table(first), district_table(second)
    if ours is None or theirs is None:
        return ours
    row = {name: at for at, name in enumerate(theirs["district"])}
    rows = [row.get(name, -1) for name in ours["district"]]
    beside = {
        f"other_{name}": np.append(column, np.nan)[rows]
        for name, column in theirs.items()
        if name != "district"
    }
    return {**ours, **beside}
