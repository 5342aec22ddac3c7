"""Seaside's tsunami, against a plain search and a plain walk that read the files for themselves."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from scipy.spatial import cKDTree
from walks import least_to_spare

from fllinear.job import open_job
from fllinear.routing.timed import ways_to

METRES = "EPSG:32610"
TO_METRES = pyproj.Transformer.from_crs(4326, METRES, always_xy=True).transform


class Seaside:
    def __init__(self, folder):
        self.folder = folder
        with rasterio.open(folder / "arrival_minutes.tif") as file:
            self.minutes, self.place = (
                np.pad(file.read(1, masked=True).filled(np.inf), 1, constant_values=np.inf),
                ~file.transform,
            )
        people = pd.read_csv(folder / "people.csv")
        self.homes = np.column_stack(TO_METRES(people["lon"], people["lat"]))
        self.shelters = geopandas.read_file(folder / "shelters.geojson").to_crs(METRES)
        links = defaultdict(list)
        for line in geopandas.read_file(folder / "streets.geojson").to_crs(METRES).segmentize(5):
            for a, b in pairwise(line.coords):
                links[a].append(b)
                links[b].append(a)
        self.links, self.points = links, list(links)
        self.at_point = dict(zip(self.points, self.comes(np.array(self.points)).tolist(), strict=True))
        self.near = cKDTree(self.points)

    def comes(self, xy):
        column, row = self.place @ (xy[..., 0], xy[..., 1])
        height, width = self.minutes.shape
        return self.minutes[
            (row + 1).clip(0, height - 1).astype(int), (column + 1).clip(0, width - 1).astype(int)
        ]

    def latest_starts(self, shelters, speed):
        """For each person, by the best of these shelters and the best route."""
        latest, pace = {}, 1 / (60 * speed)
        heap = []
        for shelter in shapely.get_coordinates(shelters):
            leg, point = self.near.query(shelter)
            heapq.heappush(heap, (leg * pace - self.comes(shelter), self.points[point]))
        while heap:
            key, point = heapq.heappop(heap)
            if point not in latest:
                latest[point] = min(-key, self.at_point[point])
                for other in self.links[point]:
                    heapq.heappush(heap, (math.dist(point, other) * pace - latest[point], other))
        leg, point = self.near.query(self.homes)
        share = np.linspace(0, 1, 60)[:, None]
        way = self.homes + share[..., None] * (self.near.data[point] - self.homes)
        onward = np.array([latest[self.points[each]] for each in point])
        return np.minimum((self.comes(way) - share * leg * pace).min(axis=0), onward - leg * pace)

    def plan(self, speed, delay, **options):
        files = {"sites": self.folder / "shelters.geojson", "streets": self.folder / "streets.geojson"}
        arrival = self.folder / "arrival_minutes.tif"
        options = {**files, "walking_speed": speed, "start_delay": delay, "method": "optimal", **options}
        return open_job(self.folder / "people.csv", {"arrival": arrival, **options}).scenario()


@pytest.fixture(scope="module")
def seaside(shared):
    return Seaside(shared / "data" / "seaside")


def drawn_routes(scenario):
    """Each location with its route, from the trees that the residents' page gets."""
    plan, used = scenario.plan, scenario.setup.used
    for site in plan.shelters:
        own = np.flatnonzero(plan.shelter_of == site)
        xy, onward, first = ways_to(plan.city.metric, site, own)
        xy, onward = np.column_stack(TO_METRES(*used.mapped(xy).T)), onward.tolist()
        for location, point in zip(own, first.tolist(), strict=True):
            points = [point]
            while onward[points[-1]] >= 0:
                points.append(onward[points[-1]])
            yield location, xy[points]


@pytest.mark.parametrize(("speed", "delay"), [(1.12, 15), (1.0, 10), (1.0, 15)])
def test_the_fewest_are_late_and_nobody_in_time_is_overtaken(seaside, speed, delay):
    scenario = seaside.plan(speed, delay)
    latest = seaside.latest_starts(seaside.shelters.geometry, speed)
    assert (latest < delay - 0.5).sum() <= scenario.plan.verdict.late_people <= (latest < delay + 0.5).sum()
    walked = np.full(len(latest), np.nan)
    for location, route in drawn_routes(scenario):
        walked[location] = least_to_spare(route, seaside.comes, speed, delay, step=2)[0]
    in_time = scenario.walks.to_spare >= 0
    # A metre of UTM is 0.03% off a metre on the ground here, which is a second in an hour.
    assert (walked[in_time] >= scenario.walks.to_spare[in_time] - 0.02).all()
    assert (walked[~in_time] < 0.1).all()


def test_one_tower_among_twenty_is_the_one_that_trying_each_would_choose(seaside):
    towers = shapely.points(seaside.homes[np.random.default_rng(0).choice(len(seaside.homes), 20)])
    late = [(seaside.latest_starts([*seaside.shelters.geometry, tower], 1.0) < 15).sum() for tower in towers]
    ids = [f"s{number}" for number in range(8)] + [f"t{number}" for number in range(20)]
    sites = geopandas.GeoDataFrame({"id": ids}, geometry=[*seaside.shelters.geometry, *towers], crs=METRES)
    scenario = seaside.plan(1.0, 15, sites=sites, refuge=ids[8:], must_open=ids[:8], most_shelters=9)
    assert scenario.plan.shelters.tolist() == [*range(8), 8 + np.argmin(late)]
    assert len(scenario.plan.served) == len(seaside.homes)
