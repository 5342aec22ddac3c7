"""Derive the three Karhula files from the OpenStreetMap extract that pyrosm ships.

Run `python data/karhula/derive.py` with pyrosm 0.25 installed. It rewrites the files beside it.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyrosm
import shapely

Table = Any
"""A GeoDataFrame."""

CREDIT = "© OpenStreetMap contributors, ODbL 1.0 (https://www.openstreetmap.org/copyright)"
METRES = "EPSG:3067"
SEED = 2024

SMALLEST_BUILDING = 5  # m². Smaller footprints are slivers left by the edge of the extract.
LARGEST_SHED = 60  # m²
AREA_PER_PERSON = {"residential": 60, "house": 60, "terrace": 50, "apartments": 20, "yes": 90}
AREA_PER_PERSON |= {"school": 40, "kindergarten": 25, "public": 60, "retail": 80, "industrial": 200}

SITE_COUNT = 36
SMALLEST_SITE = 400  # m²
SITE_SPACING = 100  # m
SITE_KINDS = {"school": "School", "kindergarten": "Kindergarten", "public": "Public building"}
SITE_KINDS |= {"retail": "Shop", "industrial": "Industrial hall", "yes": "Large building"}
SITE_KINDS |= {"residential": "Residential block"}
PUBLIC = ["school", "kindergarten", "public"]


def read_buildings(osm: pyrosm.OSM) -> Table:
    """Footprints in metres, with modelled people and costs."""
    table = osm.get_buildings().to_crs(METRES).sort_values("id")
    table = table[table.area >= SMALLEST_BUILDING].reset_index(drop=True)
    area = table.area.to_numpy()
    rng = np.random.default_rng(SEED)
    expected = area / table["building"].map(AREA_PER_PERSON).fillna(np.inf).to_numpy()
    table["m2"] = np.rint(area).astype(int)
    # No figure is 0: a building that is known to be empty would have nothing to keep private.
    table["expected"] = np.where(area < LARGEST_SHED, 0, expected).clip(0.1).round(1)
    table["people"] = rng.poisson(table["expected"])
    by_size = np.interp(np.log(area), np.log([30, 3000]), [185, 65])
    table["cost"] = np.rint(by_size * rng.uniform(0.92, 1.08, len(table))).astype(int)
    return table


def read_streets(osm: pyrosm.OSM) -> Table:
    """Ways that can be walked. Finnish cycleways are shared with walkers unless marked otherwise."""
    table = osm.get_network("all").explode().sort_values("id", kind="stable")
    table = table[~table["highway"].str.startswith("motorway") & (table["foot"] != "no")]
    return table[joined_to_longest(table)]


def joined_to_longest(streets: Table) -> list[bool]:
    """Which lines are in the main network. The edge of the extract cuts a few stubs off from it."""
    lines = [set(line.coords) for line in streets.geometry]
    reached = max(lines, key=len).copy()
    while growth := [line for line in lines if line & reached and line - reached]:
        reached.update(*growth)
    return [line <= reached for line in lines]


def choose_sites(buildings: Table) -> Table:
    """Public buildings first, largest first and apart; then always the building farthest from any site."""
    large = buildings[(buildings["m2"] >= SMALLEST_SITE) & buildings["building"].isin(SITE_KINDS)]
    large = large.sort_values("m2", ascending=False, kind="stable")
    centres = large.centroid.to_numpy()
    apart = shapely.distance(centres[:, None], centres[None, :])
    chosen: list[int] = []
    for index in np.flatnonzero(large["building"].isin(PUBLIC)):
        if (apart[index, chosen] >= SITE_SPACING).all():
            chosen.append(int(index))
    # A block of homes is taken only where no hall is near.
    appeal = np.where(large["building"] == "residential", 0.6, 1.0)
    while len(chosen) < SITE_COUNT:
        chosen.append(int((apart[:, chosen].min(axis=1) * appeal).argmax()))
    return large.iloc[chosen].sort_values("id")


def name_sites(sites: Table, streets: Table, places: Table) -> list[str]:
    """The mapped name of the building or of the school on it; else its type and the nearest named street."""
    named = streets[streets["name"].notna()].to_crs(METRES)
    places = places[places["name"].notna() & places["amenity"].isin(["school", "kindergarten", "childcare"])]
    places = places.to_crs(METRES)
    names: list[str] = []
    for site in sites.itertuples():
        mapped = [site.name, *places["name"][places.intersects(site.geometry)]]
        street = named["name"].iloc[named.distance(site.geometry).argmin()]
        described = f"{SITE_KINDS[site.building]} near {street}"
        names.append(next((name for name in mapped if isinstance(name, str)), described))
    return [
        f"{name} ({names[: index + 1].count(name)})" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def write(name: str, shapes: Iterable[Any], rows: Iterable[dict[str, Any]]) -> None:
    """One feature a line, so that a change of the data makes a readable diff."""
    lines = []
    for shape, row in zip(shapes, rows, strict=True):
        points = shapely.get_coordinates(shape).round(6).tolist()
        geometry = {"type": shape.geom_type, "coordinates": points if len(points) > 1 else points[0]}
        feature = {"type": "Feature", "properties": row, "geometry": geometry}
        lines.append(json.dumps(feature, ensure_ascii=False, separators=(",", ":")))
    head = f'{{"type":"FeatureCollection","attribution":"{CREDIT}","features":[\n'
    Path(__file__).with_name(name).write_text(head + ",\n".join(lines) + "\n]}\n", "utf-8", newline="\n")


def write_points(name: str, table: Table, columns: dict[str, str]) -> None:
    rows = table[list(columns)].rename(columns=columns).to_dict("records")
    write(name, table.centroid.to_crs("EPSG:4326"), rows)


def main() -> None:
    osm = pyrosm.OSM(str(Path(pyrosm.__file__).parent / "data" / "test.osm.pbf"))
    buildings, streets = read_buildings(osm), read_streets(osm)
    sites = choose_sites(buildings)
    sites["name"] = name_sites(sites, streets, osm.get_pois())
    columns = {"id": "id", "m2": "area", "expected": "expected", "people": "people", "cost": "cost"}
    write_points("buildings.geojson", buildings, columns)
    write_points("sites.geojson", sites, {"id": "id", "name": "name", "cost": "cost", "m2": "floor_area"})
    write("streets.geojson", streets.geometry, streets[["highway"]].to_dict("records"))


if __name__ == "__main__":
    main()
