"""A table of distances, as routing tools give it: a row for each pair, or a row for each location."""

from dataclasses import replace

import numpy as np

from fllinear.arrays import Floats
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.matching import UNKNOWN, Named
from fllinear.intake.roles import Columns
from fllinear.intake.units import METRES, MINUTES, WALK_UNITS, feet_are_usual, unit_named
from fllinear.intake.values import Cells, amounts, refuse
from fllinear.io.reading import Layer, find_column, is_numeric, texts, unit_in_cells, vocabulary
from fllinear.town.geography import Geography, Places

UNITS = METRES | MINUTES
MOST_PAIRS = 100_000_000

_FROM = vocabulary("origin orig o from source src start input demand location home building block 出発 起点")
_TO = vocabulary("destination dest d to target end near site shelter facility supply 到着 避難所")
_DISTANCE = vocabulary("*distance dist length *entfernung distancia distanz afstand 距離 거리 ระยะทาง")
_TIME = vocabulary("time duration traveltime dauer tiempo durée 時間")
_WALK = vocabulary("walk walking travel")
_MIN = vocabulary("min")
"""Alone it may mean the minimum."""
_COST = vocabulary("cost impedance")
_NOT_THE_WALK = vocabulary("entry exit rank id straight euclidean")
_NO_WAY = ["inf", "+inf", "infinity", "∞", "unreachable"]
_POSITION = vocabulary("x y lon lng lat longitude latitude")
_MOST_OTHERS = 10
_SAMPLE = 2_000
_TOO_SHORT = 0.1
"""Distances that are typically below this share of the straight line cannot be metres."""
_TOO_LONG = 3.0


def distances_of(
    table: Layer, geography: Geography, columns: Columns, cells: Cells
) -> tuple[Floats, bool, list[str]]:
    """Locations × candidates with inf for no way, whether they are minutes and not metres, and notes."""
    locations, sites = geography.locations, geography.candidates
    if len(locations) * len(sites) > MOST_PAIRS:
        raise InputError(
            f"{len(locations):,} locations and {len(sites):,} sites make more than the limit of "
            f"{MOST_PAIRS:,} pairs for a table of distances. Give a file with fewer candidate sites."
        )
    no_way = table.table.apply(lambda column: column.str.lower().isin(_NO_WAY))
    table = _with_header(replace(table, table=table.table.mask(no_way, "")), locations)
    table = replace(
        table, stored={name: np.where(np.isinf(own), np.nan, own) for name, own in table.stored.items()}
    )
    header = ""
    notes: list[str] = []
    if not columns.site and _names_in_header(table, sites):
        distance, notes = _wide(table, locations, sites, cells, ("location", "site"))
    elif not columns.site and _names_in_header(table, locations):
        turned, notes = _wide(table, sites, locations, cells, ("site", "location"))
        distance = turned.T.copy()
    else:
        columns = pair_columns(table, geography, columns)
        header = _distance_column(table, columns)
        distance = _long(table, geography, replace(columns, distance=header), cells)
    unit = _unit(table, header, cells, distance, geography)
    if unit in MINUTES:
        notes.append(f"The figures in {table.name} are times of walking ({unit}), which no speed changes.")
    elif unit != "m":
        notes.append(f"The figures in {table.name} were turned from {unit} into metres.")
    if missing := int(np.isinf(distance).sum()):
        notes.append(
            f"{missing:,} of {distance.size:,} pairs have no distance in {table.name}, which means no way."
        )
    for axis, places, what in ((1, locations, "locations"), (0, sites, "sites")):
        if (cut_off := np.isinf(distance).all(axis=axis)).any():
            notes.append(f"{table.name} has no distance for these {what}: {listed(places.labels[cut_off])}.")
    return distance * UNITS[unit], unit in MINUTES, notes


def pair_columns(table: Layer, geography: Geography, columns: Columns) -> Columns:
    """With the columns of a table that name a location and a site, by their cells and then their headers."""
    found: dict[str, str] = {}
    for role, places, own, other in (
        ("location", geography.locations, _FROM, _TO),
        ("site", geography.candidates, _TO, _FROM),
    ):
        if given := getattr(columns, role):
            found[role] = find_column(table, given)
            continue
        merits = {}
        for column in (name for name in table.columns if name not in (*found.values(), columns.site)):
            share = share_named(table, column, places)
            # Numbered rows can look like either kind of place, and then the header decides.
            headed = int(own.within(column)) - int(other.within(column)) - int(is_measure(column))
            merits[column] = headed + (1 + share / 2 if share else 0)
        if not merits:
            raise InputError(
                f"{table.name} has too few columns. Give one for the location and one for the site."
            )
        found[role] = max(merits, key=lambda column: merits[column])
    return replace(columns, location=found["location"], site=found["site"])


def share_named(table: Layer, column: str, places: Places) -> float:
    """The share of a column's cells, in a sample, that name one of the places."""
    sample = replace(table, table=table.table.iloc[:: max(1, len(table.table) // _SAMPLE)])
    return Named.among(texts(sample, column), places).share


def is_measure(header: str) -> bool:
    """Whether a header speaks of a distance, a time or a cost."""
    return any(words.within(header) for words in (_DISTANCE, _TIME, _COST))


def _with_header(table: Layer, locations: Places) -> Layer:
    """A header of sites that are numbers looks like data to the reader. Its corner names no location."""
    first = table.table.iloc[0].to_numpy(object)
    numbered = table.columns[0] == "column 1" and table.columns[-1] == f"column {len(first)}"
    if not numbered or len(set(first)) < len(first) or Named.among(first[:1], locations).share:
        return table
    names = dict(zip(table.columns, [first[0] or "id", *first[1:]], strict=True))
    return replace(
        table,
        table=table.table.iloc[1:].rename(columns=names).reset_index(drop=True),
        row_numbers=table.row_numbers[1:],
        usable=table.usable[1:],
        stored={names[name]: own[1:] for name, own in table.stored.items()},
    )


def _names_in_header(table: Layer, places: Places) -> bool:
    """Whether about half of the headers name places. One may stand over the rows' ids."""
    named = Named.among(np.array(table.columns, dtype=object), places).at != UNKNOWN
    return bool(named.any() and 2 * named.sum() >= sum(is_numeric(table, name) for name in table.columns) - 1)


def _wide(
    table: Layer, down: Places, across: Places, cells: Cells, what: tuple[str, str]
) -> tuple[Floats, list[str]]:
    """A row for each of `down` and a column for each of `across`, and a note on other columns."""
    names = np.array(table.columns, dtype=object)
    others = list(names[Named.among(names, across).at == UNKNOWN]) or [names[0]]
    first = max(others[:_MOST_OTHERS], key=lambda name: share_named(table, name, down))
    aside = [
        name for name in others if name != first and (_POSITION.exactly(name) or not is_numeric(table, name))
    ]
    headers = np.array([name for name in names if name != first and name not in aside], dtype=object)
    rows, columns = Named.among(texts(table, first), down), Named.among(headers, across)
    rows.require(table.name, what[0])
    columns.require(table.name, what[1])
    refuse(table, rows.cells == "", first, "has no id", "Name the place in each row.")
    repeated = rows.used & (np.bincount(rows.at[rows.used], minlength=len(down))[rows.at.clip(0)] > 1)
    refuse(table, repeated, first, "has repeated ids", f"Give each {what[0]} one row.")
    distance = np.full((len(down), len(across)), np.inf)
    for header, at in zip(columns.cells[columns.used], columns.at[columns.used], strict=True):
        distance[rows.at[rows.used], at] = amounts(table, header, cells)[rows.used]
    notes = (
        [f"These columns of {table.name} name no {what[1]}, and were not read: {listed(aside)}."]
        if aside
        else []
    )
    return np.where(np.isnan(distance), np.inf, distance), notes


def _distance_column(table: Layer, columns: Columns) -> str:
    if columns.distance:
        return find_column(table, columns.distance)
    rest = [name for name in table.columns if name not in (columns.location, columns.site)]
    rest = [name for name in rest if is_numeric(table, name)] or rest
    if not rest:
        raise InputError(f"{table.name} has no column of distances. Give a location, a site and a distance.")
    for words in (_DISTANCE, *WALK_UNITS.values(), _COST, _TIME):
        if headed := [name for name in rest if words.within(name) and not _NOT_THE_WALK.within(name)]:
            rest = headed
            break
    if len(rest) > 1:
        raise AmbiguousError(
            f"Several columns of {table.name} could hold the distance: {listed(rest)}. Choose one. In a "
            "table with a column for each site, the headers have to be the sites' ids.",
            "distance",
            rest,
        )
    return rest[0]


def _long(table: Layer, geography: Geography, columns: Columns, cells: Cells) -> Floats:
    origins = Named.among(texts(table, str(columns.location)), geography.locations)
    ends = Named.among(texts(table, str(columns.site)), geography.candidates)
    for named, role in ((origins, "location"), (ends, "site")):
        refuse(table, named.cells == "", getattr(columns, role), "has no id", f"Name the {role} in each row.")
        named.require(table.name, role)
    values = amounts(table, str(columns.distance), cells)
    used = origins.used & ends.used & ~np.isnan(values)
    distance = np.full((len(geography.locations), len(geography.candidates)), np.inf)
    distance[origins.at[used], ends.at[used]] = values[used]
    differs = used & (distance[origins.at.clip(0), ends.at.clip(0)] != values)
    refuse(
        table,
        differs,
        str(columns.distance),
        "differs from a later row for the same pair",
        "Keep one of them.",
    )
    return distance


def _unit(table: Layer, header: str, cells: Cells, distance: Floats, geography: Geography) -> str:
    """The planner's unit, the header's, or else metres if the figures can be metres."""
    if cells.unit is not None and cells.unit not in UNITS:
        raise InputError(f"The unit cannot be '{cells.unit}'. Choose from {', '.join(UNITS)}.")
    if not np.isfinite(distance).any():
        raise InputError(f"{table.name} has no distance between a location and a site. Check its columns.")
    if geography.planar:
        return "m"
    written = unit_in_cells(table, header or table.columns[-1])
    timed = _TIME.within(header) and not _DISTANCE.within(header)
    headed = unit_named(
        header, {unit: words for unit, words in WALK_UNITS.items() if unit in MINUTES or not timed}
    )
    if (timed or _WALK.within(header)) and _MIN.within(header) and not _DISTANCE.within(header):
        headed = "min"
    if unit := cells.unit or ("min" if written == "min" else unit_named(written, WALK_UNITS)) or headed:
        return unit
    origin, end = np.nonzero(
        np.isfinite(distance[:_SAMPLE]) if np.isfinite(distance[0]).any() else np.isfinite(distance)
    )
    straight = np.hypot(*(geography.flat_locations[origin] - geography.flat(geography.candidates.xy)[end]).T)
    if _TIME.within(header):
        raise AmbiguousError(
            f"Column '{header}' of {table.name} is a time. Choose its unit.", "unit", tuple(MINUTES)
        )
    if np.median(distance[origin, end]) < _TOO_SHORT * np.median(straight):
        raise AmbiguousError(
            f"As metres, the figures in {table.name} are far shorter than the straight lines. Choose their "
            "unit.",
            "unit",
            ("km", "mi", "min", "m"),
        )
    too_long = np.median(distance[origin, end]) > _TOO_LONG * np.median(straight)
    if too_long and feet_are_usual(geography.locations.xy, geography.crs):
        raise AmbiguousError(
            f"As metres, the figures in {table.name} are far longer than the straight lines. Choose their "
            "unit.",
            "unit",
            ("ft", "m"),
        )
    return "m"
