"""From uploaded files to a layer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fllinear.errors import AmbiguousError, InputError
from fllinear.files.reading.model import Kind, Layer, ReadOptions, Upload
from fllinear.files.reading.uploads import suffix

_GUESS_ALL = ReadOptions()


def read(uploads: Sequence[Upload], options: ReadOptions = _GUESS_ALL, *, kind: Kind = "points") -> Layer:
    """Read one file, or the parts of a Shapefile.

    Raises `AmbiguousError` where the user has to choose, and `InputError` where the file cannot be used.
    """
    # Imported here so that pandas, Arrow and Shapely load only once there is a file to read.
    from fllinear.files.reading.placed_layer import assemble

    with _named(uploads) as name:
        return assemble(name, uploads, options, kind)


def read_table(uploads: Sequence[Upload], options: ReadOptions = _GUESS_ALL) -> Layer:
    """Read a table that need not have positions, such as a list of ids with a number each."""
    from fllinear.files.reading.table_layer import plain_layer

    with _named(uploads) as name:
        return plain_layer(name, uploads, options)


@contextmanager
def _named(uploads: Sequence[Upload]) -> Iterator[str]:
    """The file's name, which also goes before any error."""
    if not uploads:
        raise InputError("No file was given. Choose one.")
    name = next((upload for upload in uploads if suffix(upload.name) == ".shp"), uploads[0]).name
    try:
        yield name
    except AmbiguousError as error:
        raise AmbiguousError(f"{name}: {error}", error.option, error.choices) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
