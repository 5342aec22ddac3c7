"""Shelters' colours and numbers."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from street_town import street_town, texts

import fllinear as fl
from fllinear.plot.areas import catchments
from fllinear.plot.colours import COLOURS, _told_apart, scenario_shades, shades, spare_bands
from fllinear.town.difference import site_keys
from fllinear.town.geography import Geography, Places
from fllinear.town.numbers import shelter_numbers
from fllinear.town.settings import Edit

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHT = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])


def lab(colour, sight="usual"):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(TO_XYZ @ np.clip(SIGHT[sight] @ linear, 0, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHT)
def test_colours_differ_for_the_colour_blind(sight):
    for palette in (COLOURS, spare_bands().colours):
        assert min(np.linalg.norm(lab(a, sight) - lab(b, sight)) for a, b in combinations(palette, 2)) > 12


def test_in_grey_less_time_to_spare_is_darker():
    assert all(lab(less)[0] + 5 < lab(more)[0] for less, more in pairwise(spare_bands().colours))


def town_and_plan(seed, sites=60, **options):
    random = np.random.default_rng(seed)
    xy, site_xy = random.random((900, 2)), random.random((sites, 2))
    places = [Places(texts(*(f"p{at}" for at in range(len(each)))), each) for each in (xy, site_xy)]
    city = fl.City.from_arrays(xy, random.random(sites) / 20, sites=site_xy, **options)
    return Geography("", True, *places), fl.optimal_plan(city, np.ones(len(xy), dtype=int))


@pytest.mark.parametrize(("seed", "sites"), [(0, 60), (1, 200), (2, 1100)])
def test_catchments_that_touch_differ_in_colour_even_if_all_are_given_one(seed, sites):
    town, plan = town_and_plan(seed, sites)
    areas = catchments(plan, town)
    first, second = shapely.STRtree(areas).query(areas, predicate="intersects")
    for given in (None, dict.fromkeys(site_keys(town.sites, plan.shelters), 0)):
        shade = shades(town, plan, given)
        assert (shade[first] != shade[second])[first != second].all()


def test_closing_a_shelter_recolours_only_one_that_gains_a_neighbour_of_its_colour():
    town, before = town_and_plan(0)
    was = dict(zip(before.shelters.tolist(), shades(town, before).tolist(), strict=True))
    for closed in before.shelters[:8].tolist():
        after = town_and_plan(0, must_close=np.arange(60) == closed)[1]
        after = replace(after, city=replace(after.city, start_from=before.shelter_of))
        areas, old = catchments(after, town), np.array([was.get(site, -1) for site in after.shelters])
        for row in np.flatnonzero((shades(town, after) != old) & (old >= 0)):
            assert np.count_nonzero(old[shapely.intersects(areas, areas[row])] == old[row]) > 1


def test_colours_are_carried_through_edits_but_never_from_the_optimal_plan_to_a_private_one():
    work = street_town()
    work.scenario()
    work.edit(Edit("pin", "W"))
    work.change(start=replace(work.settings.start, shades={"W": 6, "E": 7}))
    work.scenario()
    work.edit(Edit("pin", "E"))
    assert scenario_shades(work.scenario()).tolist() == [6, 7]
    work.change(method="straightforward")
    assert scenario_shades(work.scenario()).tolist() == [0, 2]


def test_a_number_belongs_to_its_site_and_stays_short_and_single_in_a_city():
    sites = Places(texts(*(f"way/{at}" for at in range(5000))), np.zeros((5000, 2)))
    assert shelter_numbers(sites, np.array([0, 6, 40])).tolist() == [1, 7, 41]
    assert shelter_numbers(sites, np.array([6, 40])).tolist() == [7, 41]
    assert shelter_numbers(sites, np.array([6, 1006, 2007, 4100])).tolist() == [7, 9, 8, 101]


def test_a_patchwork_that_needs_every_colour_gets_them():
    needed = np.arange(32) % len(COLOURS)
    pairs = np.array([pair for pair in combinations(range(32), 2) if needed[pair[0]] != needed[pair[1]]])
    pairs = pairs[np.random.default_rng(0).random(len(pairs)) < 0.7]
    shade = _told_apart(np.zeros(32, dtype=int), np.zeros(32, dtype=bool), pairs)
    assert (shade[pairs[:, 0]] != shade[pairs[:, 1]]).all()
