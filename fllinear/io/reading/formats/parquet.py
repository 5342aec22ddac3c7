"""GeoParquet, and plain Parquet with columns of coordinates."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from fllinear.arrays import Objects
from fllinear.errors import InputError
from fllinear.io.reading import limits, progress
from fllinear.io.reading.formats.geojson import MALFORMED
from fllinear.io.reading.model import WGS84, RawTable
from fllinear.io.reading.places import shapes
from fllinear.io.reading.text import cells


def read_parquet(data: bytes) -> RawTable:
    """The rows of a Parquet file, with its primary geometry if it has one."""
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        limits.check_table(meta.num_rows, meta.num_columns)
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        limits.check_unpacked(size, len(data))
        batches, size = [], 0
        for batch in file.iter_batches(batch_size=8192):
            size += batch.nbytes
            limits.check_unpacked(size, len(data))
            batches.append(batch)
        table = pa.Table.from_batches(batches, file.schema_arrow)
        geo = json.loads((meta.metadata or {}).get(b"geo", "null"))
        if geo is None:
            binary = [
                f.name for f in table.schema if f.name in ("geometry", "geom") and "binary" in str(f.type)
            ]
            if not binary:
                return from_arrow(table, "Parquet")
            geo = {"primary_column": binary[0], "columns": {binary[0]: {"crs": None}}}
        name = geo["primary_column"]
        about = geo["columns"][name]
        raw = from_arrow(table.drop_columns(list(geo["columns"])), "GeoParquet", rows=table.num_rows)
        geometry = _geometry(data, table, name, about.get("encoding", "WKB"))
        return replace(raw, geometry=geometry, crs=_crs(about.get("crs", WGS84)))
    except InputError:
        raise
    except (pa.ArrowException, OSError, RecursionError, *MALFORMED):
        raise InputError("The Parquet file is damaged or cut short. Export or download it again.") from None


def from_arrow(table: Any, format: str, *, rows: int | None = None) -> RawTable:
    """Rows of text from an Arrow table."""
    rows = table.num_rows if rows is None else rows
    texts, stored = {}, {}
    for name, column in zip(cells.column_names(table.column_names), table.columns, strict=True):
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            # By way of text, a 32-bit 0.1 stays 0.1.
            stored[name] = column.cast(pa.string()).cast(pa.float64()).to_numpy()
            whole = (np.abs(stored[name]) < 1e18) & (stored[name] == np.rint(stored[name]))
            text = column.cast(pa.large_string()).fill_null("").to_pandas().replace("nan", "")
            integers = pa.array(stored[name][whole].astype(np.int64)).cast(pa.large_string())
            text = cells.with_cells(text.astype("str"), whole, integers.to_pandas())
        elif pa.types.is_integer(column.type) or column.type in (pa.string(), pa.large_string()):
            text = column.cast(pa.large_string()).fill_null("").to_pandas()
        else:
            text = cells.text_column([cells.as_text(value) for value in column.to_pylist()])
        texts[name] = cells.tidy_column(text.astype("str").rename(None))
        progress.tidied(len(texts) / table.num_columns)
    frame = pd.DataFrame(texts, index=pd.RangeIndex(rows))
    return RawTable(format, frame, np.arange(1, rows + 1), cells.no_faults(rows), stored)


def _geometry(data: bytes, table: Any, name: str, encoding: str) -> Objects:
    """WKB passes the reader's own check of its nesting. GeoPandas decodes the GeoArrow encodings."""
    if encoding.upper() == "WKB":
        return shapes.from_binary(table[name].to_numpy())
    import geopandas

    return np.array(geopandas.read_parquet(pa.BufferReader(data), columns=[name])[name].array, dtype=object)


def _crs(crs: Any) -> str | None:
    """A code or WKT from GeoParquet's PROJJSON."""
    if not isinstance(crs, dict):
        return None if crs is None else str(crs).replace("OGC:CRS84", WGS84)
    if "id" in crs:
        return f"{crs['id']['authority']}:{crs['id']['code']}".replace("OGC:CRS84", WGS84)
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_json_dict(crs).to_wkt()
    except CRSError:
        return "unknown"
