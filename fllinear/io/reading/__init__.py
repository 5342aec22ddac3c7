"""One reader for locations, sites, streets, hazards and tables, in the files that planners have."""

from fllinear.io.reading.model import GRID_FORMATS, Kind, Layer, ReadOptions, Upload
from fllinear.io.reading.reader import name_of, read, read_frame, read_table
from fllinear.io.reading.summary import describe
from fllinear.io.reading.text.columns import is_numeric, numbers, texts, unit_in_cells
from fllinear.io.reading.text.filters import ALL_ROWS, OPERATORS, RowTest, parse_tests, values_of
from fllinear.io.reading.text.headers import find_column, guess_column, is_count, labels_in_words, tells_apart
from fllinear.io.reading.text.vocabulary import vocabulary
from fllinear.io.reading.uploads import SUFFIXES, open_path

__all__ = [
    "ALL_ROWS",
    "GRID_FORMATS",
    "OPERATORS",
    "SUFFIXES",
    "Kind",
    "Layer",
    "ReadOptions",
    "RowTest",
    "Upload",
    "describe",
    "find_column",
    "guess_column",
    "is_count",
    "is_numeric",
    "labels_in_words",
    "name_of",
    "numbers",
    "open_path",
    "parse_tests",
    "read",
    "read_frame",
    "read_table",
    "tells_apart",
    "texts",
    "unit_in_cells",
    "values_of",
    "vocabulary",
]
