"""The sheets of an OpenDocument spreadsheet. A cell or row may say that it repeats, so sizes come first."""

from typing import Any
from xml.etree.ElementTree import Element

from fllinear.io.reading import limits
from fllinear.io.reading.formats.markup import elements

_CELL_BYTES = 16


def read_sheets(content: str) -> dict[str, list[list[Any]]]:
    """Each sheet's rows, from the text of content.xml."""
    sheets: dict[str, list[list[Any]]] = {}
    rows: list[list[Any]] = []
    done = empty = width = 0
    for element, _ in elements(content):
        if element.tag == "table-row":
            values, times = _values(element), _times(element, "number-rows-repeated")
            element.clear()
            if not values:
                empty += times
                continue
            width = max(width, len(values))
            total = done + len(rows) + empty + times
            limits.check_table(total, width)
            limits.check_unpacked(total * width * _CELL_BYTES, len(content))
            rows += [[]] * empty + [values] * times
            empty = 0
        elif element.tag == "table":
            sheets[_attributes(element)["name"]] = rows
            rows, done, empty = [], done + len(rows), 0
    return sheets


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _times(element: Element, attribute: str) -> int:
    return max(1, int(_attributes(element).get(attribute, 1)))


def _values(row: Element) -> list[Any]:
    values: list[Any] = []
    empty = 0
    for cell in row:
        value, times = _value(cell), _times(cell, "number-columns-repeated")
        if value == "":
            empty += times
            continue
        limits.check_table(1, len(values) + empty + times)
        values += [None] * empty + [value] * times
        empty = 0
    return values


def _value(cell: Element) -> Any:
    """A cell's number, or its text. A whole number that is shown with leading zeros keeps them."""
    shown = "\n".join(map(_text, cell.findall("p")))
    about = _attributes(cell)
    if "value" not in about or about.get("value-type") in ("string", "error"):
        return shown
    number = float(about["value"])
    return shown if shown.isdecimal() and int(shown) == number else number


def _text(element: Element) -> str:
    space = {"s": " ", "tab": "\t", "line-break": "\n"}.get(element.tag, "")
    return space + (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
