"""Tables of points as GeoJSON and GeoPackage. The columns `x` and `y` hold the position."""

import json
import tempfile
import threading
import warnings
from collections.abc import Mapping
from pathlib import Path

import shapely

from fllinear.files.tables import Table, rows_of

_GDAL_CLOCK = threading.Lock()


def _properties(table: Table) -> Table:
    return {name: column for name, column in table.items() if name not in ("x", "y")}


def geojson_bytes(table: Table, about: Mapping[str, str]) -> bytes:
    """RFC 7946. `about` goes into a foreign member."""
    properties = _properties(table)
    features = (
        json.dumps(
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [x, y]},
                "properties": dict(zip(properties, row, strict=True)),
            },
            ensure_ascii=False,
        )
        for x, y, row in zip(table["x"].tolist(), table["y"].tolist(), rows_of(properties), strict=True)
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
                properties = _properties(table)
                pyogrio.raw.write(
                    path,
                    shapely.to_wkb(shapely.points(table["x"], table["y"])),
                    list(properties.values()),
                    list(properties),
                    layer=name,
                    driver="GPKG",
                    geometry_type="Point",
                    crs=None if planar else "EPSG:4326",
                    layer_metadata=dict(about),
                    layer_options={"DESCRIPTION": about["marking"]},
                )
        finally:
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": clock})
        return path.read_bytes()
