"""The exported pages, opened from disk in a browser."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from driver import serious_findings
from painted import assert_painted
from paper import coast, harvey_street
from street_town import street_town, texts
from towns import FLOOD, STREETS, TRICKY, homes, workspace_of

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.plot import residents_page as residents
from fllinear.town.geography import Places
from fllinear.town.presentation import Presentation

LOOSE_LANE = shapely.LineString([(24.968, 60.172), (24.972, 60.172)])
PHONE = {"viewport": {"width": 390, "height": 844}, "locale": "th-TH", "has_touch": True}
_BREAK_IS_PAINTED = """() => {
    const { map, marks } = fllinear.state, canvas = document.querySelector('canvas');
    const { x, y } = map.latLngToContainerPoint(map.unproject([...marks.breaks.at], 0));
    const box = canvas.getBoundingClientRect(), frame = map.getContainer().getBoundingClientRect();
    const [left, top] = [frame.left + x - box.left - 6, frame.top + y - box.top - 6];
    const { data } = canvas.getContext('2d').getImageData(left, top, 12, 12);
    return data.some((red, at) => at % 4 === 0 && red === 0xD5 && data[at + 1] === 0x5E);
}"""
_CENTRE_ON = """(row) => {
    const { view: { map }, town: { homes: { at } } } = residents;
    map.setView(map.unproject([at[2 * row], at[2 * row + 1]], 0), 0, { animate: false });
}"""
_ROUTE_IS_PAINTED = """() => {
    const { view: { map }, town } = residents, home = residents.chosen.row;
    const canvas = document.querySelector('canvas');
    const box = canvas.getBoundingClientRect(), frame = map.getContainer().getBoundingClientRect();
    const route = routeOf(town, home), at = 2 * Math.floor(route.length / 4);
    const spot = map.unproject(route.slice(at, at + 2), 0), { x, y } = map.latLngToContainerPoint(spot);
    const [left, top] = [frame.left + 1 + x - box.left, frame.top + 1 + y - box.top];
    const [red, green, blue, alpha] = canvas.getContext('2d').getImageData(left, top, 1, 1).data;
    return map.getBounds().contains(spot) && alpha === 255 && red + green + blue < 150;
}"""


def thai_town():
    """Homes on a grid of streets. The last lies too far from both shelters."""
    work = workspace_of([*homes(), {**homes()[0], "id": "far", "lon": 24.99}])
    town = work.geography
    addresses = texts(*(f"{at} ถนนสุเทพ" for at in range(1, 40)), TRICKY[1], "ไกล")
    sites = Places(
        texts("wat", "hall"),
        np.array([[24.9505, 60.172], [24.958, 60.1795]]),
        names=texts("วัดสวนดอก", TRICKY[0] + TRICKY[1]),
        address=texts("139 ถนนสุเทพ", ""),
    )
    work.geography = replace(
        town,
        locations=replace(town.locations, address=addresses, names=None),
        sites=sites,
        streets=np.append(shapely.get_parts(shapely.from_geojson(STREETS)), LOOSE_LANE),
        hazard=shapely.get_parts(shapely.from_geojson(FLOOD)),
    )
    work.change(method="straightforward", max_distance=1600.0)
    return work


@pytest.fixture
def opened(new_page, tmp_path):
    def open_file(export, name, **options):
        (tmp_path / name).write_bytes(export.content(name))
        page = new_page(**options)
        page.asked, page.errors = [], []
        page.on("request", lambda request: page.asked.append(request.url))
        page.on("pageerror", lambda error: page.errors.append(error))
        page.goto((tmp_path / name).as_uri())
        return page

    return open_file


@pytest.mark.parametrize("name", ["residents.html", "notices.html", "streets.html"])
def test_what_residents_get_holds_no_count_true_or_noisy(name):
    def page(values):
        work = street_town()
        work.hold(fl.Reports(values, 1.0))
        work.change(method="straightforward")
        export = Export.of(work, work.scenario())
        return export.content(name), export.content("map.html")

    (one, its_map), (other, other_map) = page([1, 2, 3, 4, 5, -1]), page([9, 0, -2, 7, 7, 8])
    assert one == other
    assert its_map != other_map


@pytest.mark.browser
@pytest.mark.parametrize("most_plain", [residents.MOST_PLAIN, 0])
def test_a_resident_finds_the_way_on_a_phone_in_thai(opened, monkeypatch, most_plain):
    monkeypatch.setattr(residents, "MOST_PLAIN", most_plain)
    work = thai_town()
    work.presentation = Presentation(title=TRICKY[1], catalogue="key,th\nresidents.go_to,<b>ไปที่</b>")
    export = Export.of(work, work.scenario())
    plan, page = export.scenario.plan, opened(export, "residents.html", **PHONE)
    answer, query = page.locator("#answer"), page.get_by_label("พิมพ์ที่อยู่ของคุณ")
    query.fill("สุเทพ ๑")
    assert page.locator("#matches button").all_inner_texts() == ["1 ถนนสุเทพ"]
    for text in ("ศูนย์พักพิงของฉันอยู่ที่ไหน", "แปลด้วยเครื่อง", "ไม่ครบทุกคน", TRICKY[1]):
        assert text in page.inner_text("body")
    assert not serious_findings(page)

    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.evaluate("document.activeElement.id") == "answer"
    shelter = work.geography.sites.names[plan.shelter_of[0]]
    for text in (shelter, "<b>ไปที่</b>", f"{plan.distance[0]:,.0f} เมตร"):
        assert text in answer.inner_text()
    assert not serious_findings(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    served = plan.served.tolist()
    for home, route in zip(
        served, page.evaluate("rows => rows.map(row => routeOf(residents.town, row))", served), strict=True
    ):
        assert shapely.linestrings(np.reshape(route, (-1, 2))).length == pytest.approx(
            plan.distance[home], abs=5
        )
    assert page.evaluate(_ROUTE_IS_PAINTED)

    page.evaluate(_CENTRE_ON, 39)
    page.locator("#map").tap()
    assert TRICKY[1] in answer.inner_text()
    query.fill("ไกล")
    assert answer.is_hidden()
    query.press("Enter")
    page.get_by_label("ภาษา").select_option("es")
    assert "no tiene ningún refugio al alcance" in answer.inner_text()
    page.locator("#map").press("Enter")
    assert "Lo más cercano al punto elegido: ไกล" in answer.inner_text()
    assert (page.asked, page.errors, page.evaluate("window.ran")) == ([page.url], [], None)


@pytest.mark.browser
def test_a_notice_and_the_reports_front_each_print_on_one_page_and_the_map_keeps_to_the_tile_policy(opened):
    work = thai_town()
    export = Export.of(work, work.scenario())
    crowded = thai_town()
    streets = texts(*(f"{at} {'Avenue of the Long Name ' * 2}{at}th" for at in range(41)))
    crowded.geography = replace(work.geography, locations=replace(work.geography.locations, address=streets))
    crowded.presentation = Presentation(title="A long title " * 15)
    for name, count in (("notices.html", 2), ("report.html", 1)):
        page = opened(Export.of(crowded, crowded.scenario()), name)
        page.evaluate("document.querySelectorAll('body > :not(.page)').forEach(each => each.remove())")
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == count

    page = opened(export, "map.html")
    assert_painted(page, 41)
    assert "วัดสวนดอก" in page.evaluate("fllinear.state.names")
    assert page.evaluate(_BREAK_IS_PAINTED)
    page.get_by_text("Layers").click()
    page.get_by_label("Breaks in the streets").uncheck()
    assert not page.evaluate(_BREAK_IS_PAINTED)
    page.get_by_label("Base map").check()
    assert "Referer" in page.inner_text(".fl-legend")
    assert not page.blocked
    assert not page.locator(".leaflet-tile").count()

    work.presentation = Presentation(
        tiles="http://127.0.0.1/tiles_div/{z}/{x}/{y}.png", tile_credit=TRICKY[1]
    )
    page = opened(Export.of(work, work.scenario()), "map.html")
    page.route("**/*.png", lambda route: route.abort())
    page.get_by_text("Layers").click()
    with page.expect_request(re.compile(r"/tiles_div/\d+/\d+/\d+\.png")):
        page.get_by_label("Base map").check()
    assert f"Base map: {TRICKY[1]}" in page.inner_text(".fl-legend")
    assert (page.errors, page.evaluate("window.ran")) == ([], None)


@pytest.mark.browser
def test_a_tap_finds_the_block_that_it_falls_in_and_not_the_nearest_middle(opened):
    work = street_town()
    edges = np.array([-0.5, 0.5, 1.5, 6.5, 7.5, 9, 11])
    blocks = replace(work.geography.locations, outline=shapely.box(edges[:-1], -1, edges[1:], 1))
    work.geography = replace(work.geography, locations=blocks)
    page = opened(Export.of(work, work.scenario()), "residents.html")
    page.wait_for_function("residents.view")
    page.evaluate("() => { residents.view.map.panTo([0, 6 * 2000], { animate: false }); }")
    page.locator("#map").click()
    assert "112 High Street" in page.inner_text("#answer")
    assert "West" in page.inner_text("#answer")
    assert "CONFIDENTIAL" in page.inner_text("main")


@pytest.mark.browser
def test_a_resident_searches_by_street_shelter_and_position_but_a_house_number_is_never_an_id(opened):
    work = harvey_street()
    lon, lat = work.geography.locations.xy[3]
    here = {"longitude": lon, "latitude": lat + 1e-4, "accuracy": 10}
    page = opened(
        Export.of(work, work.scenario()), "residents.html", geolocation=here, permissions=["geolocation"]
    )
    query, answer = page.get_by_label("Type the name of your street"), page.locator("#answer")

    def ask(text):
        query.fill(text)
        query.press("Enter")
        return (
            answer.inner_text() if answer.is_visible() else page.locator("#matches button").all_inner_texts()
        )

    for number in ("22", "#22", "२२"):
        assert ask(number) == []
        assert "knows no such address" in page.inner_text("#status")
    assert "Shelter 2: Gym" in ask("id 22")
    divided = ask("22 Harvey St.")
    assert all(text in divided for text in ("Harvey Street", "is divided", "Shelter 1: School", "Shelter 2"))
    assert "Shelter 1: School" in ask("mill lane")
    assert ask("2 Gym Street") == []
    assert ask("5 Mill Pond Rd") == ["Mill Lane"]
    assert "Harvey Street" in page.evaluate("residents.view.streetNames")
    assert "Tap your own" in ask("gym")
    assert "Shelter 1: School" in ask("shelter 1")

    assert page.evaluate("at => spotOf(residents.town.earth, at)", [lon, lat]) == pytest.approx(
        dict(zip("xy", page.evaluate("[...residents.town.homes.at.slice(6, 8)]"), strict=True)), abs=1
    )
    for change, said in (
        ({}, "Nearest to your position: a home near Harvey Street"),
        ({"accuracy": 900}, "only to within 900 m"),
        ({"latitude": -lat}, "no address near"),
    ):
        page.context.set_geolocation(here | change)
        page.get_by_text("Use my position").click()
        page.get_by_text(said).wait_for()
        assert page.evaluate("residents.chosen?.row") == (None if change else 3)
    assert (page.asked, page.errors) == ([page.url], [])


@pytest.mark.browser
def test_a_resident_is_told_how_soon_to_leave_and_no_number_finds_a_longer_one(opened):
    work = coast()
    page = opened(Export.of(work, work.scenario()), "residents.html")
    for address, said in (
        ("1 Shore", "Leave at once"),
        ("12 Shore", "within 8 min of the first sign"),
        ("3 Shore", "Stay at home"),
    ):
        page.get_by_label("Type your address").fill(address)
        page.keyboard.press("Enter")
        assert said in page.inner_text("#answer")
