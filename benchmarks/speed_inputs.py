"""The cities that benchmarks/speed.py times. All are seeded."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints
from fllinear.routing.ground import Ground
from fllinear.samples import karhula
from fllinear.samples.synthetic import household_sizes

USUAL_DELTA = 0.05
BLOCK = 100.0
"""Metres between junctions of the street grid."""
TOWN_TRAVEL_COST = 100.0
"""Money per person and kilometre."""


@dataclass(frozen=True, eq=False)
class Input:
    xy: Floats
    cost: Floats
    people: Ints
    delta: float = USUAL_DELTA
    options: dict[str, Any] = field(default_factory=dict)
    """For `City.from_arrays`."""


def planar(shape: str, n: int) -> Input:
    """The usual case, with the changes that `shape` lists between plus signs."""
    rng = np.random.default_rng(0)
    xy, cost, delta = rng.random((n, 2)), rng.uniform(0.1, 0.3, n), USUAL_DELTA
    for change in shape.split("+"):
        match change:
            case "usual":
                pass
            case "equal-costs":
                cost = np.full(n, 0.2)
            case "free-site":
                cost[0] = 1e-9
            case "gentle-slope":
                cost = 0.1 + 0.2 * xy[:, 0]
            case "steep-slope":
                cost = 0.1 + 0.7 * xy[:, 0]
            case "hill":
                cost = 0.7 - 0.7 * np.hypot(*(xy - 0.5).T)
            case "slope-of-one":
                cost = 0.1 + xy[:, 0]
            case "six-orders":
                cost = 10 ** rng.uniform(-6, 0, n)
            case "clusters":
                xy = xy[rng.integers(100, size=n)] + rng.normal(0, 1e-4, (n, 2))
            case "repeats":
                xy = xy[rng.integers(n // 100, size=n)]
            case "tiny-delta":
                delta = 1e-9
            case "spacing-delta":
                delta = 1 / math.sqrt(n)
            case "huge-delta":
                delta = 10.0
            case _:
                raise ValueError(f"There is no shape {change!r}.")
    return Input(xy, cost, household_sizes(len(xy), seed=0), delta)


def street_grid(n: int, *, sites: int | None) -> Input:
    """`n` locations among 2n streets: a bent grid with a tenth of its links missing.

    Costs and δ are those of the usual case, scaled to the grid's width.
    """
    rng = np.random.default_rng(0)
    side = math.ceil(math.sqrt(n / 0.9))
    junction = BLOCK * (np.indices((side, side)).T + rng.uniform(-0.3, 0.3, (side, side, 2)))
    ends = [(junction[1:], junction[:-1]), (junction[:, 1:], junction[:, :-1])]
    links = np.concatenate([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in ends])
    options = {"streets": shapely.linestrings(links[rng.permutation(len(links))[: 2 * n]])}
    width = BLOCK * (side - 1)
    xy = width * rng.random((n, 2))
    if sites:
        options["sites"] = width * rng.random((sites, 2))
    cost = width * rng.uniform(0.1, 0.3, sites or n)
    return Input(xy, cost, household_sizes(n, seed=0), USUAL_DELTA * width, options)


def loose_streets(n: int) -> Any:
    """2n segments of the street grid, whose ends miss each other by up to 0.85 m."""
    ends = shapely.get_coordinates(street_grid(n, sites=1).options["streets"]).reshape(-1, 2, 2)
    return shapely.linestrings(ends + np.random.default_rng(1).uniform(-0.3, 0.3, ends.shape))


def write_flood(path: Path, side: int = 5000) -> None:
    """Depths over Karhula: many pools with ragged shores, which cover about a ninth of the town."""
    import rasterio

    rng = np.random.default_rng(0)
    west, south, east, north = shapely.total_bounds(_layer(karhula.BUILDINGS)[0])
    place = rasterio.Affine((east - west) / side, 0, west, 0, (south - north) / side, north)
    waves = rng.normal(size=(40, 2)) * np.geomspace(5, 400, 40)[:, None] / side
    height, phase = np.geomspace(0.4, 0.02, 40), rng.uniform(0, 2 * np.pi, 40)
    across = np.exp(1j * np.outer(waves[:, 0], np.arange(side)))
    size = {"width": side, "height": side, "count": 1, "dtype": "float32", "compress": "deflate"}
    with rasterio.open(path, "w", driver="GTiff", crs="EPSG:4326", transform=place, **size) as grid:
        for top in range(0, side, 100):
            down = height * np.exp(1j * (np.outer(np.arange(top, top + 100), waves[:, 1]) + phase))
            depth = (down @ across).real + rng.normal(-0.5, 0.02, (100, side))
            grid.write(depth.clip(0).astype("float32"), 1, window=((top, top + 100), (0, side)))


def _layer(path: Path) -> tuple[Any, list[dict[str, Any]]]:
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    shapes = shapely.from_geojson([json.dumps(feature["geometry"]) for feature in features])
    return shapes, [feature["properties"] for feature in features]


def town() -> Input:
    """The bundled town with its candidate sites and streets."""
    (homes, about_homes), (sites, about_sites), (streets, _) = map(
        _layer, (karhula.BUILDINGS, karhula.SITES, karhula.STREETS)
    )
    metres = Ground.around(shapely.get_coordinates(homes)).metres
    return Input(
        metres(shapely.get_coordinates(homes)),
        np.array([site["cost"] for site in about_sites]) / TOWN_TRAVEL_COST * 1000,
        np.array([home["people"] for home in about_homes]),
        options={
            "sites": metres(shapely.get_coordinates(sites)),
            "streets": shapely.transform(streets, metres),
        },
    )


def build(shape: str, n: int) -> Input:
    match shape:
        case "town":
            return town()
        case "streets" | "streets+crossings":
            return street_grid(n, sites=None)
        case "streets+sites":
            return street_grid(n, sites=n // 100)
    return planar(shape, n)
