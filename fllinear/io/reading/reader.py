"""From uploaded files, or from a data frame in memory, to a layer.

The imports inside the functions let pandas, Arrow and Shapely load only once there is something to read.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.model import Kind, Layer, ReadOptions, Upload
from fllinear.io.reading.progress import reporting
from fllinear.io.reading.uploads import suffix

_GUESS_ALL = ReadOptions()


def read(
    uploads: Sequence[Upload],
    options: ReadOptions = _GUESS_ALL,
    *,
    kind: Kind = "points",
    progress: Progress = no_progress,
) -> Layer:
    """Read one file, or the parts of a Shapefile.

    `options` are the user's answers, and `kind` is the geometry that is wanted. `progress` hears the share of
    the work that is done. Raises `AmbiguousError` where the user has to choose, and `InputError` where the
    file cannot be used.
    """
    from fllinear.io.reading.placed_layer import read_placed

    with _named(name_of(uploads)) as name:
        return read_placed(name, uploads, options, kind, progress)


def read_table(
    uploads: Sequence[Upload],
    options: ReadOptions = _GUESS_ALL,
    *,
    near: Floats | None = None,
    progress: Progress = no_progress,
) -> Layer:
    """Read a table that need not have positions, such as a list of ids with a number each.

    `near` are longitudes and latitudes of the places that it is about. They tell its code page.
    """
    from fllinear.io.reading.table_layer import read_plain

    with _named(name_of(uploads)) as name, reporting(progress):
        return read_plain(name, uploads, options, near)


def read_frame(
    frame: Any, options: ReadOptions = _GUESS_ALL, *, kind: Kind | None = "points", name: str = "the frame"
) -> Layer:
    """Read a GeoDataFrame, GeoSeries or DataFrame as a file would be read. It is not changed.

    With a `kind` of None, it is a table that need not have positions. `name` stands for it in messages.
    """
    from fllinear.io.reading.formats.frames import from_frame
    from fllinear.io.reading.placed_layer import placed_layer
    from fllinear.io.reading.table_layer import table_layer

    with _named(name):
        raw = from_frame(frame)
        return table_layer(name, raw, options) if kind is None else placed_layer(name, raw, options, kind)


def name_of(uploads: Sequence[Upload]) -> str:
    """The name that stands for some files in messages."""
    if not uploads:
        raise InputError("No file was given. Choose one.")
    name = next((upload for upload in uploads if suffix(upload.name) == ".shp"), uploads[0]).name
    return name.rpartition("/")[0] if suffix(name).startswith(".gdbtabl") and "/" in name else name


@contextmanager
def _named(name: str) -> Iterator[str]:
    """Puts the file's name before any error."""
    try:
        yield name
    except AmbiguousError as error:
        raise AmbiguousError(f"{name}: {error}", error.option, error.choices) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
