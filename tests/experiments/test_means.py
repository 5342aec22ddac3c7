"""Our means against those of an independent program. benchmarks/paper.py does the same at full size."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.paper import MOST_ERRORS, PAPER_METHODS, REFERENCE, errors_from_reference
from fllinear.experiments import preset, run_experiment


def sweep(name, **changes):
    settings = replace(preset(name, quick=True), instances=60, methods=PAPER_METHODS, **changes)
    return run_experiment(name, settings).table


@pytest.mark.parametrize(("name", "costs"), REFERENCE)
def test_means_are_within_sampling_error(name, costs, request, monkeypatch):
    if name == "delta-chiang-mai":
        monkeypatch.setenv("FLLINEAR_DATA_DIR", str(request.getfixturevalue("shared") / "data"))
    table = sweep(name, costs=costs, steps=21)
    assert np.abs(errors_from_reference(name, costs, table)).max() <= MOST_ERRORS


def test_the_comparison_rejects_noise_that_is_30_percent_off():
    table = sweep("delta-matern", costs="0.1 to 0.3", steps=21, epsilon=0.13)
    assert np.abs(errors_from_reference("delta-matern", "0.1 to 0.3", table)).min() > MOST_ERRORS


def test_reconnection_stops_paying_near_67_people_per_location():
    table = sweep("people", start=55, stop=80, steps=2)
    few, many = table[table.method == "reconnection"].normalized
    assert few < 1 < many
