import json

import networkx as nx
import numpy as np
import pytest
import rasterio

from data.karhula.derive import derive
from fllinear.samples import karhula

FILES = [karhula.BUILDINGS, karhula.SITES, karhula.STREETS, karhula.BACKDROP]


def features(path):
    return json.loads(path.read_text("utf-8"))["features"]


@pytest.mark.parametrize("path", FILES, ids=lambda p: p.stem)
def test_files_carry_their_credit(path):
    assert "OpenStreetMap contributors, ODbL" in json.loads(path.read_text("utf-8"))["attribution"]


def test_buildings_are_as_the_readme_says():
    rows = [feature["properties"] for feature in features(karhula.BUILDINGS)]
    assert len(rows) == len({row["id"] for row in rows}) == 2189
    assert sum(row["people"] for row in rows) == 4930
    assert sum(row["expected"] for row in rows) == pytest.approx(4930, rel=0.05)
    assert all(60 <= row["cost"] <= 200 for row in rows)


def test_sites_are_buildings_with_distinct_names():
    buildings = {feature["properties"]["id"]: feature for feature in features(karhula.BUILDINGS)}
    sites = features(karhula.SITES)
    assert len(sites) == len({site["properties"]["name"] for site in sites}) == 36
    for site in sites:
        building = buildings[site["properties"]["id"]]
        assert site["geometry"] == building["geometry"]
        assert site["properties"]["cost"] == building["properties"]["cost"]


def test_streets_join_at_shared_vertices():
    graph = nx.Graph()
    for street in features(karhula.STREETS):
        nx.add_path(graph, map(tuple, street["geometry"]["coordinates"]))
    assert nx.is_connected(graph)


@pytest.mark.slow
def test_the_product_derives_the_bundled_files(tmp_path):
    derive(tmp_path)
    for path in FILES:
        assert features(tmp_path / path.name) == features(path)
    with rasterio.open(tmp_path / karhula.FLOOD.name) as derived, rasterio.open(karhula.FLOOD) as bundled:
        np.testing.assert_array_equal(derived.read(), bundled.read())
        assert derived.transform == bundled.transform
