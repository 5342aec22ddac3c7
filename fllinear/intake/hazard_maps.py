"""Hazard maps that also draw harmless areas, and lists of sites that say which hazard each one is for."""

from dataclasses import dataclass

from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.values import NO, YES
from fllinear.io.reading import ALL_ROWS, Layer, RowTest, numbers, values_of, vocabulary

_MOST_CLASSES = 40
_HAZARD = vocabulary("""
    *flood fld flooded hazard haz risk danger *prone sfha *inund tsunami surge landslide wildfire *suscept
    evacuation evac affected exposed *gefahr *risiko *hochwasser aléa risque *inond riesgo peligro amenaza
    risco rischio pericolo *overstroming *tulva banjir rawan bahaya 浸水 洪水 危険 津波 淹水 침수 위험 น้ำท่วม
    เสี่ยง
""")
_CLASS = vocabulary("zone zona class kelas category level rank status type gridcode dn value 区分 등급")
_DEPTH = vocabulary(
    "*depth *tiefe profondeur profundidad profundidade diepte kedalaman 浸水深 水深 침수심 ความลึก"
)
_ASIDE = vocabulary("""
    floodway id fid objectid name date year source verified checked dual revert min minimum from lower low
    coastal tidal protected defended
""")
"""A "no" or a 0 under these headers does not make an area harmless."""
_HARMLESS = vocabulary("""
    no not non none nil dry safe minimal outside unaffected nohazard norisk noflood kein keine
    nicht aucun nul sin ninguno nulo sem tidak aman bukan なし 無し 区域外 없음 ไม่
""")
_UNKNOWN = vocabulary("data known unknown studied determined included mapped bfe base")
_FEMA_OUTSIDE = ("x", "0", "zone x", "x unshaded")
_HAZARD_KINDS = vocabulary("""
    flood floods earthquake tsunami landslide surge 洪水 崖崩れ 高潮 地震 津波 火事 内水 火山 土砂
""")


@dataclass(frozen=True)
class _Doubt:
    test: RowTest
    """It keeps the rows that are not harmless."""
    harmless: tuple[str, ...]
    sure: bool


def speaks_of_hazard(text: str) -> bool:
    """Whether a header or a file's name does."""
    return _HAZARD.within(text) or _DEPTH.within(text) or _HAZARD_KINDS.within(text)


def hazard_notes(layer: Layer) -> list[str]:
    """What a plan says of a hazard file. It asks where some polygons are plainly marked as harmless."""
    if layer.options.where:
        tests = [test for test in layer.options.where if test != ALL_ROWS]
        return [f"The hazard is the part of {layer.name} with {' and '.join(tests)}."] if tests else []
    doubts = [doubt for column in layer.columns if (doubt := _doubt(layer, column))]
    if sure := [doubt for doubt in doubts if doubt.sure]:
        column = sure[0].test.column
        raise AmbiguousError(
            f"Column '{column}' of {layer.name} has values that look harmless ({listed(sure[0].harmless)}) "
            f"among its values {listed(values_of(layer, column))}. Choose which rows are the hazard.",
            "where",
            [*(str(doubt.test) for doubt in sure), ALL_ROWS],
        )
    return [
        f"Every polygon of {layer.name} counts as a hazard, also those with {listed(doubt.harmless)} in "
        f"column '{doubt.test.column}'. If they are harmless, keep only the rows with {doubt.test}."
        for doubt in doubts
    ]


def _doubt(layer: Layer, column: str) -> _Doubt | None:
    if _ASIDE.within(column):
        return None
    if _DEPTH.within(column) and (doubt := _depth_doubt(layer, column)):
        return doubt
    values = [value for value in values_of(layer, column) if value]
    about_hazard = _HAZARD.within(column) or _DEPTH.within(column)
    if len(values) > _MOST_CLASSES or not (about_hazard or _CLASS.within(column)):
        return None
    spelled = [value for value in values if _HARMLESS.within(value) and not _UNKNOWN.within(value)]
    coded = [value for value in values if value.casefold() in ("0", *NO)]
    if _is_fema_zone(column, values):
        # Zone C lies outside the floodplain on FEMA's old maps, and inside on a city's map of zones A to C.
        outside = (*_FEMA_OUTSIDE, "c") if _has_fema_codes(values) else _FEMA_OUTSIDE
        coded = [value for value in values if value.casefold() in outside]
        about_hazard = True
    elif any(
        len(value) == 1 and value.casefold() not in ("0", "1", *YES, *NO) and value.isalpha()
        for value in values
    ):
        coded = []  # Zone F among the zones A to F is no "false".
    harmless = tuple(dict.fromkeys([*spelled, *coded]))
    if not harmless:
        return None
    # A map in which every polygon has the same class was cut out on purpose.
    mixed = len(harmless) < len(values)
    if not (mixed or about_hazard):
        return None
    worded = any(_HAZARD.within(value) or len(value) > 2 for value in spelled)
    sure = mixed and (about_hazard or worded) and not _only_rare_floods(layer, column, harmless)
    return _Doubt(RowTest(column, "!=", harmless), harmless, sure)


def _is_fema_zone(column: str, values: list[str]) -> bool:
    if not vocabulary("zone fldzone floodzone").within(column):
        return False
    return _HAZARD.within(column) or _has_fema_codes(values)


def _has_fema_codes(values: list[str]) -> bool:
    return any(value in ("AE", "VE", "AO", "AH") for value in values)


def _only_rare_floods(layer: Layer, column: str, harmless: tuple[str, ...]) -> bool:
    """Whether the rows that look harmless are all FEMA's 500-year floodplain, which may well be meant."""
    rows = layer.table[layer.table[column].isin(harmless)]
    return any(rows[name].str.match(r"(?i)0\.2 ?(pct|percent|%)").all() for name in layer.columns)


def _depth_doubt(layer: Layer, column: str) -> _Doubt | None:
    try:
        depth = numbers(layer, column)[layer.usable]
    except InputError:
        return None
    if not ((depth == 0).any() and (depth > 0).any()):
        return None
    # FEMA states a depth only for some of its zones, and the zone decides.
    zoned = any(_is_fema_zone(name, values_of(layer, name)) for name in layer.columns if name != column)
    return _Doubt(RowTest(column, ">", ("0",)), ("0",), sure=not zoned)


def designation_notes(layer: Layer) -> list[str]:
    """A note if a list of sites marks the hazards that each is for, and no test has chosen among them."""
    if layer.options.where:
        return []
    marks = {}
    for column in layer.columns:
        values = values_of(layer, column) if _HAZARD_KINDS.within(column) else []
        yes = [value for value in values if value.casefold() in ("1", *YES)]
        if len(yes) == 1 and len(values) == 2:
            marks[column] = yes[0]
    if not marks:
        return []
    column, mark = next(iter(marks.items()))
    return [
        f"All sites of {layer.name} are used, though it marks only some for {listed(marks)}. To use those "
        f"designated for one hazard, keep the rows with a test such as {RowTest(column, '=', (mark,))}."
    ]
