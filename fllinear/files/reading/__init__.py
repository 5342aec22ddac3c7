"""One reader for locations, sites, streets and hazard zones, in the files that planners have."""

from fllinear.files.reading.model import Kind, Layer, ReadOptions, Upload
from fllinear.files.reading.reader import read, read_frame, read_table
from fllinear.files.reading.summary import describe
from fllinear.files.reading.text.columns import numbers, texts
from fllinear.files.reading.text.roles import find_column, guess_column
from fllinear.files.reading.uploads import SUFFIXES, open_path

__all__ = [
    "SUFFIXES",
    "Kind",
    "Layer",
    "ReadOptions",
    "Upload",
    "describe",
    "find_column",
    "guess_column",
    "numbers",
    "open_path",
    "read",
    "read_frame",
    "read_table",
    "texts",
]
