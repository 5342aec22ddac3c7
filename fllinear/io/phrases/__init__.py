"""The texts that residents read, in several languages, and the planner's corrections to them.

Each CSV file beside this module holds one page's phrases, with a row for each key and a column for each
language. A planner's catalogue has the same shape: its cells replace ours, and a new column is a new
language. A phrase is plain text, in which `{name}` is a gap that the page fills.
"""

import csv
import io
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from fllinear.errors import InputError, listed
from fllinear.io.spreadsheets import as_text

VERSION = 1
FILE_NAME = "catalogue.csv"
ENGLISH = "en"
LONGEST_PHRASE = 600

Catalogue = dict[str, dict[str, str]]
"""Phrases by language, and then by key."""

_VERSION_KEY = "format_version"
_COMMON = "common."
_NOTE, _NO_NOTE = "common.translation_note", "none"
_GAP = re.compile(r"\{([^{}]*)\}")
_LANGUAGE = re.compile(r"[a-z]{2,3}(-[A-Za-z0-9]{2,8})*")
_CURE = "Start from the catalogue that fllinear gives you, and save it as CSV in UTF-8."


def phrases(page: str, languages: Sequence[str] = (), catalogue: str = "") -> Catalogue:
    """One page's phrases and the common ones, by their keys without the prefix.

    `languages` are the codes wanted, in order; without any, all are given. `catalogue` is the text of the
    planner's file. A phrase that a language lacks is given in English.

    >>> phrases("household", ["es"], "key,es\\nhousehold.copied,¡Listo!")["es"]["copied"]
    '¡Listo!'
    """
    known = _merged(catalogue)
    if unknown := [code for code in languages if code not in known]:
        raise InputError(
            f"There are no texts in the language {listed(unknown)}. Choose from {', '.join(known)}, or add a "
            "column to the catalogue."
        )
    found = {}
    for code in languages or known:
        texts = known[ENGLISH] | known[code]
        if code == ENGLISH or texts[_NOTE] in (known[ENGLISH][_NOTE], _NO_NOTE):
            texts[_NOTE] = ""  # English is the original, and a language that the planner adds is their own.
        found[code] = {
            key.partition(".")[2]: text
            for key, text in texts.items()
            if key.startswith((_COMMON, f"{page}."))
        }
    return found


def language_names(catalogue: str = "") -> dict[str, str]:
    """Each language's own name, by its code."""
    return {code: texts["common.language_name"] for code, texts in _merged(catalogue).items()}


def corrections(catalogue: str) -> Catalogue:
    """The phrases of a planner's file that differ from ours, after checking every one."""
    if not catalogue:
        return {}
    ours, theirs = _built_in(), _parsed(catalogue)
    for code, texts in theirs.items():
        if unknown := [key for key in texts if key not in ours[ENGLISH]]:
            raise InputError(f"The catalogue has unknown keys: {listed(unknown)}. {_CURE}")
        for key, text in texts.items():
            _check_phrase(code, key, text)
    return {
        code: {key: text for key, text in texts.items() if text != ours.get(code, {}).get(key)}
        for code, texts in theirs.items()
    }


def catalogue_text(data: bytes) -> str:
    """The checked text of a planner's file."""
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"The catalogue is not text in UTF-8. {_CURE}") from None
    corrections(text or "\n")
    return text


def catalogue_file(catalogue: str = "") -> bytes:
    """All phrases of all pages, with the planner's corrections so far, for a spreadsheet."""
    known, out = _merged(catalogue), io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["key", *known])
    writer.writerow([_VERSION_KEY, *[VERSION] * len(known)])
    for key in known[ENGLISH]:
        writer.writerow([key, *(as_text(texts.get(key, "")) for texts in known.values())])
    return out.getvalue().encode("utf-8-sig")


def filled(phrase: str, **values: object) -> str:
    """A phrase with its gaps filled.

    >>> filled("Reply by {deadline}.", deadline="{1 May}")
    'Reply by {1 May}.'
    """
    return _GAP.sub(lambda gap: str(values[gap[1]]), phrase)


def _merged(catalogue: str) -> Catalogue:
    ours, theirs = _built_in(), corrections(catalogue)
    return {
        code: {"common.language_name": code} | ours.get(code, {}) | theirs.get(code, {})
        for code in ours | theirs
    }


@cache
def _built_in() -> Catalogue:
    found: Catalogue = {}
    for path in sorted(files(__name__).iterdir(), key=lambda path: path.name):
        if path.name.endswith(".csv"):
            for code, texts in _parsed(path.read_text(encoding="utf-8")).items():
                found.setdefault(code, {}).update(texts)
    return found


def _parsed(text: str) -> Catalogue:
    # A spreadsheet separates the cells with whatever its user's country prefers.
    head = re.match(r'\ufeff?("?key"?([,;\t]))', text, re.IGNORECASE)
    if head is None:
        raise InputError(f"The catalogue must start with a column 'key' and one for each language. {_CURE}")
    try:
        header, *rows = csv.reader(io.StringIO(text[head.start(1) :], newline=""), delimiter=head[2])
    except csv.Error:
        raise InputError(f"The catalogue is damaged. {_CURE}") from None
    codes = [cell.strip() for cell in header[1:]]
    if bad := [code for code in codes if code and (not _LANGUAGE.fullmatch(code) or codes.count(code) > 1)]:
        raise InputError(
            f"The catalogue has the column {bad[0]!r}. Head each column with a language code of its own, "
            "such as fi or pt-BR."
        )
    found: Catalogue = {code: {} for code in codes if code}
    for key, *cells in (row for row in rows if any(row)):
        if key == _VERSION_KEY:
            _check_version(cells)
            continue
        for at, cell in enumerate(cells):
            if not cell.strip():
                continue
            if at >= len(codes) or not codes[at]:
                raise InputError(f"The catalogue's row {key} has a cell under no language. {_CURE}")
            guarded = cell.startswith("'") and as_text(cell[1:]) == cell
            found[codes[at]][key.strip()] = (cell[1:] if guarded else cell).strip()
    return {code: texts for code, texts in found.items() if texts}


def _check_version(cells: list[str]) -> None:
    if newer := [cell for cell in cells if cell.isdecimal() and int(cell) > VERSION]:
        raise InputError(f"The catalogue has the newer version {newer[0]}. Upgrade fllinear.")


def _check_phrase(code: str, key: str, text: str) -> None:
    where = f"The catalogue's phrase {key} in the column {code}"
    wanted = sorted({f"{{{name}}}" for name in _GAP.findall(_built_in()[ENGLISH][key])})
    if sorted({f"{{{name}}}" for name in _GAP.findall(text)}) != wanted:
        raise InputError(
            f"{where} has other gaps in braces than the English one, which has {listed(wanted) or 'none'}. "
            "Keep the gaps exactly as they are."
        )
    if len(text) > LONGEST_PHRASE:
        raise InputError(f"{where} has {len(text):,} characters. Shorten it to {LONGEST_PHRASE} or fewer.")
    if key == "common.direction" and text not in ("ltr", "rtl"):
        raise InputError(f"{where} is {text!r}. Write ltr for left to right, or rtl for right to left.")
