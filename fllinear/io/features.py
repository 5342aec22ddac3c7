"""Tables as GeoDataFrames, GeoJSON and GeoPackage.

A table's shapes are in its column `geometry`, or else they are points in the columns `x` and `y`.
"""

import json
import tempfile
import threading
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import shapely

from fllinear.io.spreadsheets import Table, rows_of

_GDAL_CLOCK = threading.Lock()


def _properties(table: Table) -> Table:
    position = ("geometry",) if "geometry" in table else ("x", "y")
    return {name: column for name, column in table.items() if name not in position}


def geo_frame(table: Table, *, planar: bool) -> Any:
    """A GeoDataFrame in longitude and latitude, or with no coordinate system if the table is `planar`."""
    import geopandas

    shapes = table["geometry"] if "geometry" in table else shapely.points(table["x"], table["y"])
    return geopandas.GeoDataFrame(_properties(table), geometry=shapes, crs=None if planar else "EPSG:4326")


def geojson_bytes(table: Table, about: Mapping[str, str]) -> bytes:
    """RFC 7946. `about` goes into a foreign member, and each feature has a line of its own."""
    properties = _properties(table)
    if "geometry" in table:
        outlines = shapely.orient_polygons(table["geometry"])
        shapes = (None if shape is None else shape.__geo_interface__ for shape in outlines)
    else:
        points = zip(table["x"].tolist(), table["y"].tolist(), strict=True)
        shapes = ({"type": "Point", "coordinates": [x, y]} for x, y in points)
    features = (
        json.dumps(
            {"type": "Feature", "geometry": shape, "properties": dict(zip(properties, row, strict=True))},
            ensure_ascii=False,
        )
        for shape, row in zip(shapes, rows_of(properties), strict=True)
    )
    member = json.dumps(dict(about), ensure_ascii=False)
    head = f'{{"type": "FeatureCollection", "fllinear": {member}, "features": [\n'
    return (head + ",\n".join(features) + "\n]}\n").encode()


def geopackage_bytes(layers: Mapping[str, Table], about: Mapping[str, str], *, planar: bool) -> bytes:
    """Its time of last change is fixed, so that the same layers give the same bytes."""
    import pyogrio

    with tempfile.TemporaryDirectory() as folder, _GDAL_CLOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path, clock = Path(folder) / "plan.gpkg", pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
        try:
            for name, table in layers.items():
                geo_frame(table, planar=planar).to_file(
                    path,
                    layer=name,
                    driver="GPKG",
                    layer_metadata=dict(about),
                    layer_options={"DESCRIPTION": about["marking"]},
                )
        finally:
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": clock})
        return path.read_bytes()
