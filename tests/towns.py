"""Small towns as a planner's files."""

import csv
import io
import json

import numpy as np
import shapely

from fllinear.intake.roles import Columns
from fllinear.intake.sources import from_layer, location_columns
from fllinear.intake.values import Cells
from fllinear.io.reading import Upload, read
from fllinear.work.workspace import Workspace

# Each would be run by Jinja, a browser, Markdown or a spreadsheet.
TRICKY = [
    "{{7*7}} {% raw %}",
    "<img src=x onerror=window.ran=1></script>",
    "`${window.ran=1}` \\u0041 _div",
    "![a](/picture) **b** $c$ :red[d] :smile: www.example.org",
    "=1+1",
    "วัด 寺 \"q\", 'r'",
]


def table(rows):
    out = io.StringIO()
    writer = csv.DictWriter(out, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue().encode()


def rows_in(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def homes(n=40, people_seed=0):
    """In Helsinki, about a kilometre across. Only the people depend on the seed."""
    public, people = np.random.default_rng(7), np.random.default_rng(people_seed).integers(0, 60, n)
    return [
        {
            "id": f"{at:03}",
            "name": f"House {at}",
            "lon": round(24.94 + 0.02 * public.random(), 6),
            "lat": round(60.17 + 0.01 * public.random(), 6),
            "cost": int(public.integers(20, 80)),
            "people": int(people[at]),
        }
        for at in range(n)
    ]


def tricky_homes():
    """Far enough apart that each is its own shelter."""
    return [
        {
            "id": name,
            "name": name,
            "lon": 24.8 + 0.05 * at,
            "lat": 60.2 + 0.01 * at,
            "cost": 1,
            "people": 20 - at % 3,
        }
        for at, name in enumerate(TRICKY)
    ]


def shapes(kind, *coordinates):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": each}}
        for each in coordinates
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


FLOOD = shapes(
    "Polygon", [[[24.93, 60.16], [24.945, 60.16], [24.945, 60.19], [24.93, 60.19], [24.93, 60.16]]]
)
STREETS = shapes(
    "LineString",
    *([[lon, lat] for lat in (60.17, 60.175, 60.18)] for lon in (24.94, 24.95, 24.96)),
    *([[lon, lat] for lon in (24.94, 24.95, 24.96)] for lat in (60.17, 60.175, 60.18)),
)
SITES = table(
    [
        {"id": "school", "name": "School", "lon": 24.9425, "lat": 60.175, "cost": 30, "capacity": 900},
        {"id": "hall", "name": "Hall", "lon": 24.95, "lat": 60.172, "cost": 40, "capacity": 2000},
        {"id": "temple", "name": "Temple", "lon": 24.958, "lat": 60.178, "cost": 35, "capacity": 2000},
    ]
)


def workspace_of(rows, epsilon=None, **columns):
    layer = read([Upload("homes.csv", table(rows))])
    return Workspace.of(from_layer(layer, location_columns(layer, Columns(**columns)), Cells(), epsilon))


ROW_HOMES = [
    {"id": f"0{at + 1}", "lon": 24.94 + at / 100, "lat": 60.17, "people": 10 * (at + 1)} for at in range(3)
]
ROW_SITES = [
    {"id": name, "name": f"{name.title()} school", "lon": 24.94 + at / 100, "lat": 60.1705}
    for at, name in enumerate(["west", "middle", "east"])
]


def with_columns(rows, **columns):
    """Some rows, with more columns or other cells."""
    return [{**row, **{name: cells[at] for name, cells in columns.items()}} for at, row in enumerate(rows)]


def features(shapes, **columns):
    """GeoJSON of Shapely shapes."""
    rows = with_columns([{}] * len(shapes), **columns)
    listed = [
        {"type": "Feature", "properties": row, "geometry": shape.__geo_interface__}
        for row, shape in zip(rows, shapes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def row_boxes(**columns):
    """A polygon around each home and site of the row."""
    return features(
        [shapely.box(24.935 + at / 100, 60.16, 24.945 + at / 100, 60.18) for at in range(3)], **columns
    )


def footprints(kinds, sizes):
    """Square buildings of these types and square metres, 200 m apart."""
    corners = [(24.94 + 0.004 * (at % 5), 60.17 + 0.002 * (at // 5)) for at in range(len(sizes))]
    boxes = [
        shapely.box(x, y, x + size**0.5 / 55_510, y + size**0.5 / 111_415)
        for (x, y), size in zip(corners, sizes, strict=True)
    ]
    return features(boxes, **({} if kinds is None else {"building": kinds}))
