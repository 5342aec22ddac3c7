"""The notices, the list of streets, and time to safety in the files."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from paper import coast, harvey_street, words_of
from street_town import street_town, texts
from towns import TRICKY, homes, rows_in, workspace_of

from fllinear.export import council, residents
from fllinear.export.exports import Export
from fllinear.plot import areas
from fllinear.routing.grid import Grid
from fllinear.town.presentation import Presentation


def export_of(work):
    return Export.of(work, work.scenario())


def notices_of(work):
    return export_of(work).content("notices.html").decode().split('<section class="page">')[1:]


def test_a_notice_names_its_shelter_and_streets_and_draws_them_in_view():
    work = harvey_street()
    school, gym = notices_of(work)
    assert "Streets that it serves Harvey Street west part Mill Lane" in words_of(school)
    assert "<h1>Gym</h1>" in gym
    assert "Streets that it serves Harvey Street east part In an emergency" in words_of(gym)
    assert "Times assume free streets and open doors" in gym
    assert ">Route</span>" in gym
    report = export_of(work).content("report.html").decode().partition("</section>")[0]
    width, height = map(int, re.search(r'class="map" viewBox="0 0 (\d+) (\d+)', report).groups())
    names = re.findall(r'translate\((\d+) (\d+)\) rotate\(-?\d+\)">([^<]+)', report)
    assert {"Harvey Street", "Mill Lane", "Duck Pond"} <= {name for _, _, name in names}
    numbers = re.findall(r'class="number" x="(\d+)" y="(\d+)"[^>]*>(\d+)', report)
    assert [number for _, _, number in sorted(numbers, key=lambda each: int(each[0]))] == ["1", "2"]
    assert all(int(x) < width and int(y) < height for x, y, _ in names + numbers)


def test_the_list_gives_house_numbers_and_those_with_no_shelter_in_the_main_language():
    work = street_town(max_distance=2.0)
    listed = words_of(export_of(work).content("streets.html").decode())
    assert "High Street 20 No shelter in reach 2–12, 112 1 22–24 3" in listed
    assert "1 West, 1 School Lane 3 East, 9 Hall Road" in listed
    work.presentation = Presentation(title=TRICKY[1], languages=("es", "en"))
    for name in ("streets.html", "notices.html"):
        page = export_of(work).content(name).decode()
        assert "<img" not in page
        for text in ('<html lang="es"', "aún no tiene plaza para todos", "traducción es automática"):
            assert text in page


def test_export_warns_of_what_would_keep_residents_from_their_shelter(monkeypatch):
    work = street_town()
    assert export_of(work).warnings == []
    town = work.geography
    work.revise(
        replace(
            town,
            sites=replace(town.sites, names=texts("West", "", "")),
            locations=replace(town.locations, address=None),
        )
    )
    monkeypatch.setattr(residents, "MOST_SHEETS", 1)
    monkeypatch.setattr(council, "MOST_SHEETS", 1)
    names, addresses, notices = export_of(work).warnings
    assert names.startswith("1 of 2 shelters have no name")
    assert addresses.startswith("6 of 6 locations have no address")
    assert "1 get none" in notices
    assert len(notices_of(work)) == 1
    assert "nearest street" in export_of(harvey_street()).warnings[0]


def test_the_files_say_who_is_too_late_and_by_how_much():
    export = export_of(coast())
    rows = rows_in(export.content("assignments.csv"))
    assert [row["status"] for row in rows] == ["too late", "sheltered", "too late", "sheltered"]
    assert [float(row["minutes_to_spare"]) for row in rows[:3]] == pytest.approx([-14, 6.5, -24], abs=0.11)
    assert list(rows[3].items())[-2:] == [("shelter_number", "1"), ("minutes_to_spare", "")]
    about = json.loads(export.content("summary.json"))
    assert (about["people_too_late"], about["locations_too_late"]) == (1 + 3, 2)
    assert about["least_minutes_to_spare"] == float(rows[2]["minutes_to_spare"])
    front, times = map(words_of, export.content("report.html").decode().split("</section>")[:2])
    assert "People too late 4" in front
    assert "Times assume free streets" in front
    for text in ("The hazard at minute 9", "Up to 5 min to spare", "As planned, 1 m/s", "walker, 0.89 m/s"):
        assert text in times
    assert export_of(street_town()).summary["people_too_late"] is None


@pytest.mark.parametrize(
    ("kept", "said"),
    [([0, 1], "Leave at once."), ([1, 3], "within 8 min of"), ([2], "stay at home."), ([3], "")],
)
def test_a_notice_says_how_soon_to_leave_and_sends_no_dry_home_into_the_water(kept, said):
    (notice,) = notices_of(coast(kept))
    leave = "".join(re.findall(r'class="box leave">([^<]*)', notice))
    assert said in leave
    assert bool(leave) == bool(said)
    assert ("Leave at once" in leave) == (0 in kept)


def test_distance_stays_on_the_map_while_minutes_follow_the_slope():
    work = harvey_street()
    level = rows_in(export_of(work).content("assignments.csv"))[2]
    heights = np.tile(np.arange(200.0) * 0.558, (2, 1))  # 10% up to the east, in cells of 5.58 m.
    work.revise(
        replace(work.geography, terrain=Grid(heights, (1e-4, 0, 24.995, 0, -0.01, 60.01), "EPSG:4326"))
    )
    export = export_of(work)
    uphill = rows_in(export.content("assignments.csv"))[2]
    assert float(uphill["distance"]) == pytest.approx(float(level["distance"]), abs=0.5)
    assert float(uphill["minutes"]) == pytest.approx(float(level["minutes"]) * 1.39, abs=0.2)
    assert export.headlines["Longest walk"].startswith(f"{float(level['distance']):.0f} m (4 min)")


def test_a_citys_notice_draws_the_exact_border_and_no_sketch(monkeypatch):
    def notices():
        work = workspace_of(homes())
        work.change(method="optimal")
        return notices_of(work)

    exact = notices()
    monkeypatch.setattr(areas, "MOST_EXACT", 0)
    monkeypatch.setattr(areas, "_SKETCH_CELLS", 3)
    borders = [re.findall(r'd="([^"]+)"[^>]*dasharray="14 10"', "".join(each)) for each in (exact, notices())]
    assert borders[0]
    assert borders[0] == borders[1]
