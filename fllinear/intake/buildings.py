"""What a file of locations tells of its buildings: their use, size, and which of them could be shelters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Objects
from fllinear.intake.values import usable_texts
from fllinear.io.reading import GRID_FORMATS, Layer, is_count, is_numeric, vocabulary
from fllinear.routing.ground import Ground
from fllinear.samples.residents import LARGEST_SHED, floor_area

LARGE = 500.0
"""Square metres of ground from which a building of any harmless use is offered as a site."""

_LARGEST_TYPICAL = 2_000.0
_MOST_COVER = 0.6
"""Shapes that are typically larger, or cover more of their area, are blocks or parcels."""
_FEW = 30
_MOST_FLOORS = 200

_USE = vocabulary("""
    building amenity leisure use usage usetype landuse function type bldgtype kind class category occupancy
    *nutzung *funktion *gebäudeart nature uso tipo *gebruiksdoel *käyttötarkoitus 用途 種別 種類 용도 ประเภท
""")
_NOT_A_USE = vocabulary("id name roof wall material geometry geom street road source date year height levels")
_FLOORS = vocabulary("""
    floors levels storeys stories numfloors nfloors *geschosse etagen étages pisos plantas kerrosluku 階数
    층수 ชั้น
""")
_USES = {
    "garage": vocabulary("""
        *garage garages carport parking shed sheds roof canopy outbuilding outbldg barn stable cowshed
        greenhouse silo tank hangar ruin ruins construction transformer substation toilets kiosk container
        bunker boathouse service fuel *parkhaus schuppen scheune garaje cochera garagem autotalli 車庫 駐車
        物置 차고 주차 โรงรถ
    """),
    "school": vocabulary("""
        school schools college university kindergarten education educational *schule école collège lycée
        escuela colegio escola scuola *koulu *skola sekolah 学校 學校 학교 โรงเรียน
    """),
    "civic": vocabulary("""
        hall townhall gym gymnasium sports sportscentre stadium arena community civic public library
        auditorium church cathedral chapel temple mosque synagogue shrine worship religious *halle *kirche
        gemeindehaus rathaus église gymnase mairie iglesia polideportivo igreja chiesa palestra kerk kirkko
        masjid 体育館 公民館 集会所 寺 体育馆 체육관 회관 วัด
    """),
    "apartments": vocabulary(
        "apartment apartments flats multifamily condo *mehrfamilienhaus 共同住宅 아파트"
    ),
    "house": vocabulary("""
        house houses home homes residential residence dwelling detached terrace bungalow singlefamily
        dormitory *wohnhaus *wohngebäude wohnen maison résidentiel vivienda casa woonfunctie 住宅 주택 บ้าน
    """),
    "industrial": vocabulary("industrial industry factory plant manufacture *fabrik usine fábrica 工場 공장"),
}
"""In the order in which they decide: a school's garage is a garage."""


@dataclass(frozen=True, eq=False)
class Buildings:
    """One entry for each usable row. `use` is a key of `_USES`, or "" where it is another or unknown."""

    use: Objects
    word: Objects
    """The use in the words of the model of residents."""
    floors: Floats
    footprint: Floats | None
    """Square metres, where the file has footprints."""

    @cached_property
    def floor_area(self) -> Floats | None:
        """Square metres on all floors."""
        return None if self.footprint is None else floor_area(self.footprint, self.floors, self.word).round()

    @cached_property
    def likely(self) -> Bools:
        """The schools and halls, and the large buildings that are no homes, works or garages."""
        likely = np.isin(self.use, ["school", "civic"])
        if self.footprint is not None:
            likely |= (self.use == "") & (self.footprint >= LARGE)
        return np.asarray(likely)

    @cached_property
    def suitable(self) -> Bools:
        """The likely buildings. In a town with none, all but its garages and sheds, if it has any."""
        unfit = self.use == "garage"
        if self.footprint is not None:
            unfit |= (self.use == "") & (self.footprint < LARGEST_SHED)
        return self.likely if self.likely.any() or not unfit.any() else ~unfit

    @property
    def offer(self) -> str:
        """What a plan says of the suitable buildings."""
        if not self.likely.any():
            which = "buildings other than garages and sheds, as it tells of no school, hall or large building"
        elif self.footprint is None:
            which = "schools, halls and places of worship"
        else:
            which = (
                f"schools, halls and buildings over {LARGE:.0f} m², with floor areas from their footprints"
            )
        return f"The candidate sites are the file's {which}. Check that they suit."


def buildings_of(layer: Layer) -> Buildings | None:
    """None if the file has neither footprints nor a column of uses that can be understood."""
    use = np.full(layer.usable.sum(), "", dtype=object)
    word = use.copy()
    headers = [
        name
        for name in layer.columns
        if _USE.within(name) and not (_NOT_A_USE.within(name) or is_count(name))
    ]
    columns = [_classified(usable_texts(layer, header)) for header in headers]
    for kind in reversed(_USES):
        for column in columns:
            use[column == kind] = kind
    if "building" in layer.columns:
        word = usable_texts(layer, "building")
    footprint = _footprints(layer, known=bool((use != "").any()))
    if footprint is None and not (use != "").any():
        return None
    if "name" in layer.columns:
        use[(use == "") & (_classified(usable_texts(layer, "name")) == "garage")] = "garage"
    word = np.where(np.isin(word, ["", "yes"]) | (use == "garage"), use, word)
    return Buildings(use, word, _floors(layer), footprint)


def _classified(cells: Objects) -> Objects:
    import pandas as pd

    codes, values = pd.factorize(cells)
    kinds = [next((kind for kind, words in _USES.items() if words.within(value)), "") for value in values]
    return np.asarray(np.array(kinds, dtype=object)[codes])


def _floors(layer: Layer) -> Floats:
    import pandas as pd

    for column in layer.columns:
        if (
            _FLOORS.within(column)
            and not is_count(column.casefold().replace("num", ""))
            and is_numeric(layer, column)
        ):
            floors = pd.to_numeric(pd.Series(usable_texts(layer, column)), errors="coerce").to_numpy(float)
            return np.where(floors <= _MOST_FLOORS, floors, np.nan)
    return np.full(layer.usable.sum(), np.nan)


def _footprints(layer: Layer, *, known: bool) -> Floats | None:
    """The shapes' areas, if they are those of buildings. `known` says that a column names buildings' uses."""
    if layer.geometry is None or layer.planar or layer.format in GRID_FORMATS:
        return None
    shapes = layer.geometry[layer.usable]
    if (shapely.get_dimensions(shapes) == 2).mean() < 0.5:
        return None
    ground = Ground.around(layer.xy[layer.usable])
    area = np.asarray(shapely.area(shapely.transform(shapes, ground.metres)))
    if np.median(area) > _LARGEST_TYPICAL:
        return None
    if not known and len(area) > _FEW:
        town = shapely.convex_hull(shapely.multipoints(ground.metres(layer.xy[layer.usable])))
        if 0 < _MOST_COVER * town.area < area.sum():
            return None
    return area
