"""A small town, and ways to save it as the files that planners have."""

import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from fllinear.errors import AmbiguousError
from fllinear.io.reading import ReadOptions, Upload, guess_column, numbers, read, texts

HEADER = ["id", "name", "lon", "lat", "people"]
ROWS = [
    ["001", "North School", 98.9898, 18.7804, 1250],
    ["002", "Temple Hall", 98.9931, 18.7939, 29],
    ["003", "Old Market", 98.9801, 18.7901, 0],
    ["004", "River Flats", 98.9971, 18.7855, 12400],
]
XY = np.array([row[2:4] for row in ROWS])


def table(rows=(HEADER, *ROWS), separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def load(data, name="places.csv", *, kind="points", **options):
    data = data.encode() if isinstance(data, str) else data
    return read([Upload(name, data)], ReadOptions(**options), kind=kind)


def points(xy, header="lon,lat", **options):
    return load(header + "\n" + table(xy), **options)


def question(*args, **options):
    with pytest.raises(AmbiguousError) as caught:
        load(*args, **options)
    return caught.value


def assert_town(layer):
    """The layer is the small town, no more and no less."""
    assert layer.usable.tolist() == [True] * 4
    np.testing.assert_allclose(layer.xy, XY, rtol=0, atol=1e-6)
    assert texts(layer, guess_column(layer, "id")).tolist() == [row[0] for row in ROWS]
    assert texts(layer, guess_column(layer, "name")).tolist() == [row[1] for row in ROWS]
    assert numbers(layer, guess_column(layer, "people")).tolist() == [row[4] for row in ROWS]


def properties(row):
    return {"id": row[0], "name": row[1], "people": row[4]}


def feature(geometry, **values):
    return {"type": "Feature", "properties": values, "geometry": geometry}


def town_features(xy=XY):
    return [
        feature({"type": "Point", "coordinates": list(point)}, **properties(row))
        for row, point in zip(ROWS, xy, strict=True)
    ]


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def from_wkt(*shapes):
    return collection([feature(json.loads(shapely.to_geojson(shapely.from_wkt(one)))) for one in shapes])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def write_gis(path, geometry=None, *, crs="EPSG:4326", names=None, **options):
    """The town through GDAL, in the format that the path's ending names."""
    geometry = shapely.points(XY) if geometry is None else geometry
    ids, own, _, _, people = zip(*ROWS, strict=True)
    columns = [np.array(ids, dtype=object), np.array(names or own, dtype=object), np.array(people)]
    shape = geometry[0].geom_type
    fields = ["id", "name", "people"]
    pyogrio.raw.write(
        path, shapely.to_wkb(geometry), columns, fields, geometry_type=shape, crs=crs, **options
    )
    return path
