"""The homes of `towns`, with their sites, streets and flood, or with a wave that comes from the west."""

from dataclasses import replace

import numpy as np
import shapely
from towns import FLOOD, SITES, STREETS, homes, rows_in, workspace_of

from fllinear.routing.grid import Grid
from fllinear.town.geography import Places


def town_with_sites(rows=None, **columns):
    """At an ε at which the noise decides little."""
    work, sites = workspace_of(rows or homes(), **columns), rows_in(SITES)

    def column(name, kind=float):
        return np.array([site[name] for site in sites], dtype=kind)

    xy = np.column_stack([column("lon"), column("lat")])
    places = Places(column("id", object), xy, column("name", object), column("cost"), column("capacity"))
    work.geography = replace(work.geography, sites=places)
    work.change(epsilon=1.0)
    return work


def flooded_town():
    """The school stands in the flood."""
    work = town_with_sites()
    streets, hazard = (shapely.get_parts(shapely.from_geojson(each)) for each in (STREETS, FLOOD))
    work.geography = replace(work.geography, streets=streets, hazard=hazard)
    return work


def town_before_a_wave():
    """After 20 minutes it covers all that lies west of 24.946, the school too."""
    work = town_with_sites()
    minutes = np.where(np.arange(40) < 16, 20.0, np.nan) * np.ones((30, 1))
    work.geography = replace(
        work.geography, arrival=Grid(minutes, (0.001, 0, 24.93, 0, -0.001, 60.19), "EPSG:4326")
    )
    return work
