"""Where on Earth some points are, from a bundled list of towns."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow.csv

from fllinear.arrays import Floats, Ints
from fllinear.io.reading.model import Box
from fllinear.paths import DATA

EARTH_KM = 6371.0
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True, eq=False)
class _Towns:
    table: Any
    lonlat: Floats
    vectors: Floats
    thousands: Ints


@cache
def _towns() -> _Towns:
    table = pyarrow.csv.read_csv(DATA / "world" / "towns-v1.csv.gz")
    lonlat = np.column_stack([table["lon"].to_numpy(), table["lat"].to_numpy()])
    return _Towns(table, lonlat, unit_vectors(lonlat), table["thousands"].to_numpy())


def unit_vectors(lonlat: Floats) -> Floats:
    """Points on a sphere of radius 1, where neither the date line nor a pole is special."""
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def kilometres(vectors: Floats, vector: Floats) -> Floats:
    """Great-circle distances from one unit vector."""
    return np.asarray(EARTH_KM * np.arccos(np.clip(np.einsum("ij,j->i", vectors, vector), -1, 1)))


def sample(xy: Floats, size: int) -> Floats:
    """About `size` of the points, evenly through the file."""
    return xy[:: max(1, len(xy) // size)]


def centre(lonlat: Floats) -> Floats:
    """The point nearest to the middle of the data, which strays do not pull away."""
    some = sample(lonlat, 2000)
    vectors = unit_vectors(some)
    return np.asarray(some[np.argmin(((vectors - np.median(vectors, axis=0)) ** 2).sum(axis=1))])


def in_range(lonlat: Floats) -> Any:
    """Which points can be degrees of longitude and latitude."""
    return (np.abs(lonlat[:, 0]) <= 360) & (np.abs(lonlat[:, 1]) <= 90)


def remoteness(lonlat: Floats) -> float:
    """How many kilometres the typical point is from a town. Infinite if most are off the globe."""
    valid = in_range(lonlat)
    if valid.sum() * 2 < len(lonlat):
        return np.inf
    towns = _towns().vectors
    nearest = [np.einsum("ij,j->i", towns, point).max() for point in unit_vectors(sample(lonlat[valid], 15))]
    return float(EARTH_KM * np.arccos(min(1.0, float(np.median(nearest)))))


def country(lonlat: Floats) -> str:
    """The ISO code of the country of the town nearest to the data."""
    away = kilometres(_towns().vectors, unit_vectors(centre(lonlat)[None])[0])
    return str(_towns().table["code"][int(away.argmin())])


def place(lonlat: Floats) -> str:
    """Where the middle of the points is, such as "near Kyoto, Japan (35.01° N, 135.77° E)"."""
    towns, middle = _towns(), centre(lonlat)
    lon, lat = (middle[0] + 180) % 360 - 180, middle[1]
    away = kilometres(towns.vectors, unit_vectors(middle[None])[0])
    # A city reaches further than a village, and is better known than its districts.
    reach = 1 + np.sqrt(towns.thousands) / 4
    covering = np.flatnonzero(away <= reach)
    at = int(covering[((1 + away) / reach)[covering].argmin()] if len(covering) else away.argmin())
    if towns.table["code"][at] != towns.table["code"][int(away.argmin())]:
        at = int(away.argmin())
    town = f"{towns.table['name'][at]}, {towns.table['country'][at]}"
    position = f"({abs(lat):.2f}° {'NS'[int(lat < 0)]}, {abs(lon):.2f}° {'EW'[int(lon < 0)]})"
    if away[at] < 10 or at in covering:
        return f"near {town} {position}"
    east = ((lon - towns.lonlat[at, 0] + 180) % 360 - 180) * np.cos(np.radians(lat))
    side = _COMPASS[round(np.degrees(np.arctan2(east, lat - towns.lonlat[at, 1])) / 45) % 8]
    remote = "at sea or in empty country, " if away[at] > 150 else ""
    return f"{remote}{away[at]:,.0f} km {side} of {town} {position}"


def bounding_box(lonlat: Floats) -> Box:
    """West, south, east and north. Across the date line, west is above east."""
    lon, lat = lonlat.T
    west, east = lon.min(), lon.max()
    if east - west > 180 and np.ptp(lon % 360) < 180:
        west, east = lon[lon >= 0].min(), lon[lon < 0].max()
    return float(west), float(lat.min()), float(east), float(lat.max())


def in_words(lonlat: Floats, box: Box) -> str:
    """Where the data is and how far it spreads."""
    west, south, east, north = box
    wide = (east - west if west <= east else east - west + 360) * np.cos(np.radians((south + north) / 2))
    across = np.radians(max(wide, north - south)) * EARTH_KM
    size = f"{across:,.0f} km" if across >= 2 else f"{across * 1000:,.0f} m"
    return place(lonlat) + (f", {size} across" if across else "")
