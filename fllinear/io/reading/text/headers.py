"""Which column holds what, judged by its header, so that a guess tells nothing about the counts."""

import re
from collections.abc import Sequence

from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading.model import GRID_FORMATS, Layer
from fllinear.io.reading.text import vocabulary as v

ROLES = (
    "id",
    "name",
    "people",
    "cost",
    "limit",
    "area",
    "reports",
    "status",
    "opening_cost",
    "address",
    "district",
)

_NOT_FLOOR_AREA = v.vocabulary("shape st acres ha km sqkm sqmi code no")
_SQUARE = v.vocabulary("sqm m2 sqft ft2 squarefeet 面積 面积 면적")
_NOT_PER_PLACE = v.vocabulary("total travel transport connection")
_OPENING = v.vocabulary("""
    opening open fixed setup startup construction build building capital establishment investment *fixkosten
    *baukosten ouverture apertura construcción 開設 建設 固定 건설 ก่อสร้าง
""")
_ADDRESS = v.vocabulary("""
    address addr adresse anschrift adres adress osoite dirección endereço indirizzo адрес alamat 住所 所在地
    地址 주소 ที่อยู่
""")
_NOT_AN_ADDRESS = v.vocabulary(
    "email mail ip web url city state zip postcode type country district suburb province"
)
_DISTRICT = v.vocabulary("""
    district ward borough neighbourhood neighborhood nhood stadtteil bezirk quartier barrio distrito bairro
    wijk kaupunginosa kelurahan 地区 行政区 행정동 ตำบล
""")
_TAGS = {
    "people": r"#(population|affected|inneed|people)(_num)?(\+(total|ind|individuals|idps|num))*",
    "limit": r"#capacity(_num)?(\+(total|ind|individuals|num))*",
    "name": r"#loc\+name",
}
"""The HXL hashtags for a role, which count before the headers."""
_RESULT = v.vocabulary("optimal straightforward reconnection tuned")
_BUILDING = v.vocabulary("building bldg site shelter facility school place location 施設 避難所")
_OTHER_THING = v.vocabulary("""
    state country county city town district province region ward street road file layer owner contact
    都道府県 市区町村 カナ
""")


def find_column(layer: Layer, name: str) -> str:
    """The column that a user means, whatever the case and spacing."""
    labels = {label: column for column, label in layer.tags.items()}
    if lookup(layer.columns, name) is None and (label := lookup(list(labels), name)):
        return labels[label]
    return resolve(layer.columns, name, "column")


def labels_in_words(layer: Layer) -> str:
    """For a question, what a second header says of the columns. It starts with a space, or is empty."""
    labels = [f"{column} is '{label}'" for column, label in layer.tags.items()]
    return f" By the second header, {listed(labels, most=12)}." if labels else ""


def lookup(names: Sequence[str], name: str) -> str | None:
    """The one name that is spelled like `name`, or None."""
    if name in names:
        return name
    for key in (_without_case, v.joined):
        wanted = key(name)
        matches = [other for other in names if wanted and key(other) == wanted]
        if len(matches) == 1:
            return matches[0]
    return None


def _without_case(text: str) -> str:
    return " ".join(v.fold(text).split())


def resolve(names: Sequence[str], name: str, what: str) -> str:
    """`lookup`, or an error that lists the names."""
    found = lookup(names, name)
    if found is None:
        cure = f"Choose one of: {listed(names, most=40)}." if names else f"It has no {what}s to choose from."
        raise InputError(f"The file has no {what} '{name}'. {cure}")
    return found


def is_count(header: str) -> bool:
    """Whether a header speaks of a number of people or places."""
    return any(words.within(header) for words in (v.PEOPLE, v.LIMIT, v.COUNT, v.REPORTS))


def guess_column(layer: Layer, role: str) -> str | None:
    """The column whose header best fits a role, or None."""
    if role not in ROLES:
        raise InputError(f"There is no role '{role}'. Choose one of: {listed(ROLES)}.")
    ranks = {}
    for column in (column for column in layer.columns if column not in (layer.x, layer.y)):
        tag = layer.tags.get(column, "")
        rank = _rank(column, role)
        if re.fullmatch(_TAGS.get(role, "#"), tag.replace(" ", "").lower()):
            rank = -1
        elif rank is None and tag and not tag.startswith("#"):
            rank = _rank(tag, role)
        if rank is not None:
            ranks[column] = rank
    if role == "people" and layer.format in GRID_FORMATS:
        ranks = {"value": 0}
    if role == "id":
        # A district_id is no id of a row. A column called just "id" stays, so that its repeats get reported.
        ranks = {
            column: rank
            for column, rank in ranks.items()
            if (rank == 0 and (layer.table[column] != "").any()) or tells_apart(layer, column)
        }
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1 and role in ("people", "limit", "cost", "reports"):
        holds = {"people": "the number of people", "limit": "a site's capacity"}.get(role, f"the {role}")
        raise AmbiguousError(
            f"Several columns of {layer.name} could hold {holds}: {listed(best)}. Choose one"
            f"{', or several that add up' if role == 'people' else ''}.{labels_in_words(layer)}",
            role,
            best,
        )
    return best[0] if best else None


def tells_apart(layer: Layer, column: str) -> bool:
    """Whether each usable row has a cell of its own in a column. 7 and 7.0 are the same."""
    cells = layer.table[column][layer.usable].str.removesuffix(".0")
    return bool(cells.is_unique and (cells != "").all())


def _rank(header: str, role: str) -> int | None:
    """0 for the best fit, more for a worse one, None for none."""
    if role in ("people", "limit"):
        return _count_rank(header, role)
    if role == "reports":
        return _plain_rank(header, v.REPORTS, v.ID, v.NAME, v.NOT_A_TOTAL, v.STATUS)
    if role in ("cost", "opening_cost"):
        words = v.words_of(header)
        # In "cost per person" the people are a unit. In "people x cost" they are a count.
        per = any(word in words for word in ("per", "pro", "par", "por")) or "/" in header
        per_building = _OPENING.within(header) or (per and _BUILDING.within(header))
        per_place = per and (is_count(header) or not {"place", "bed", "head", "capita"}.isdisjoint(words))
        if (per_building and not per_place) != (role == "opening_cost"):
            return None
        return None if is_count(header) and not per else _plain_rank(header, v.COST, _NOT_PER_PLACE, v.ID)
    if is_count(header) and not (role == "area" and _measures_room(header)):
        return None
    if role == "area":
        rank = _plain_rank(header, v.AREA, _NOT_FLOOR_AREA, v.ID, v.NAME, v.COST, v.NOT_A_TOTAL)
        return 2 if rank is not None and v.AREA_UNITS["ft2"].within(header) else rank
    if role == "address":
        return _plain_rank(header, _ADDRESS, v.ID, v.SERIAL, _NOT_AN_ADDRESS)
    if role == "district":
        return _plain_rank(header, _DISTRICT, v.AREA)
    if role == "status":
        return 0 if v.STATUS.exactly(header) else None
    if role == "name":
        rank = _plain_rank(header, v.NAME, v.ID, _OTHER_THING)
        return 2 if rank == 1 and not _BUILDING.within(header) else rank
    if v.ID.exactly(header):
        return 0
    if v.SERIAL.exactly(header):
        return 1
    return 2 if v.ID.within(header) else None


def _measures_room(header: str) -> bool:
    """Whether a header such as "capacity_sqft" or "収容面積" is about an area, and not about places."""
    return v.LIMIT.within(header) and _SQUARE.within(header) and not v.PEOPLE.within(header)


def _plain_rank(header: str, words: v.Words, *against: v.Words) -> int | None:
    if not words.within(header) or any(other.within(header) for other in against):
        return None
    return 0 if words.exactly(header) else 1


def _count_rank(header: str, role: str) -> int | None:
    if any(words.within(header) for words in (v.COST, v.ID, v.NOT_A_TOTAL, v.REPORTS, v.STATUS)):
        return None
    if "%" in header:
        return None
    # "Nombre" is a name in Spanish, but a number in French.
    if v.NAME.within(header) and "nombre" not in v.words_of(header):
        return None
    if _measures_room(header) or "contact" in v.words_of(header):
        return None
    if role == "limit":
        return _plain_rank(header, v.LIMIT, _RESULT)
    if v.LIMIT.within(header):
        return None
    if v.PEOPLE.within(header):
        # "population" beside "pop2020" is a real question, so an exact word does not win here.
        return 1 if v.SUBGROUP.within(header) else 0
    return 2 if v.words_of(header) in (("count",), ("counts",), ("anzahl",)) else None
