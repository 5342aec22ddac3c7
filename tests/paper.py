"""Small towns for what is printed, and a way to read a page."""

import re
from html import unescape

import numpy as np
import shapely
from street_town import texts

from fllinear.intake.loading import Counts
from fllinear.routing.grid import Grid
from fllinear.town.geography import Backdrop, Geography, Places
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace


def words_of(html):
    """What a reader sees."""
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


def _work(town, **settings):
    people = Counts(np.arange(1, len(town.locations) + 1))
    return Workspace(town, people, settings=Settings(method="optimal", zones="none", **settings))


def harvey_street():
    """Homes 20 to 25 have no address. The first is on Mill Lane, and the first two are near the school."""

    def spots(*pairs):
        return np.array(pairs) / 1000 + (25, 60)

    homes = spots((0.2, 1), (1, 0.1), (7, 0.1), (8, 0.1), (9, 0.1), (10, 0.1))
    streets = [shapely.LineString(spots((0, 0), (10, 0))), shapely.LineString(spots((0, 0), (0, 2)))]
    pond = shapely.Polygon(spots((2, 0.5), (6, 0.5), (6, 1.5), (2, 1.5)))
    town = Geography(
        "Harvey",
        False,
        Places(texts(*map(str, range(20, 26))), homes),
        Places(texts("s", "g"), spots((0, 0), (10, 0)), names=texts("School", "Gym")),
        streets=texts(*streets),
        street_names=texts("Harvey Street", "Mill Lane"),
        backdrop=Backdrop(texts(pond), texts("water"), texts("Duck Pond")),
    )
    return _work(town)


def coast(kept=(0, 1, 2, 3)):
    """People walk east to x = 1,800 at 60 m a minute, after 2 minutes. The water comes to the stretch from
    -300 to 300 after 5 minutes, and to that from 900 to 1,500 after 13.

    So the latest starts from x = 0, 1,230 and -600 are at minutes -12, 8.5 and -22. The last home stays dry.
    """
    homes = Places(
        texts(*"abcd"),
        np.array([[x, 0.0] for x in (0, 1230, -600, 1700)]),
        address=texts("1 Shore Road", "12 Shore Road", "3 Shore Road", "9 Hill Road"),
    )
    arrival = Grid(np.array([[np.nan, 5, 60, 13, np.nan]]), (600, 0, -900, 0, -600, 300))
    town = Geography(
        "Coast",
        True,
        homes.take(np.array(kept)),
        Places(texts("hill"), np.array([[1800.0, 0]])),
        arrival=arrival,
    )
    return _work(town, walking_speed=1.0, start_delay=2.0)
