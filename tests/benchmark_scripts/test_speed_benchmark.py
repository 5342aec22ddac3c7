"""The benchmark's own logic. No time is judged here."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fllinear as fl
from benchmarks.speed import Figures, verdicts
from benchmarks.speed_inputs import build
from benchmarks.speed_targets import HARD_SHAPES, Job, Row
from benchmarks.speed_worker import dense_argmin, is_exact, prepare


@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_the_dense_baseline_and_the_sampled_check_agree_with_the_library(shape):
    given = build(shape, 400)
    plan, _ = prepare("reconnection", given)()
    assert dense_argmin(given).tolist() == plan.city.cheapest.site.tolist()
    assert is_exact(given, plan)


def test_the_sampled_check_rejects_a_fault_in_each_step():
    given = build("usual", 150)
    plan, _ = prepare("reconnection", given)()
    astray = plan.shelter_of.copy()
    astray[0] = np.setdiff1d(plan.shelters, astray[0])[0]
    assert not is_exact(given, replace(plan, shelter_of=astray))
    assert not is_exact(given, prepare("reconnection", replace(given, delta=0.1))()[0])
    assert not is_exact(given, replace(plan, city=fl.City.from_arrays(given.xy, 0.2)))


@pytest.mark.parametrize(
    ("figures", "met"),
    [
        (Figures(2.0, 9.0, 10**9, True), [True, True, True, True]),
        (Figures(2.1, 0.1, 10**9, True), [True, True, False, True]),
        (Figures(3.1, 0.1, 10**9 + 1, False), [False, False, False, False]),
    ],
)
def test_each_target_can_be_missed(figures, met):
    job, baseline = Job("reconnection", "usual", 10), Job("balltree", "usual", 10)
    row = Row("group", "name", "Title", job, 3, 1, ((0.25, "BallTree", baseline),))
    found = {job: figures, baseline: Figures(8.0, 8.0, 0, None)}
    assert [verdict for _, _, verdict in verdicts(row, found)] == met


@pytest.mark.slow
def test_the_command_prints_the_chosen_row():
    command = [sys.executable, "-m", "benchmarks.speed", "--quick", "reconnection-10k"]
    table = subprocess.check_output(command, cwd=Path(__file__).parents[2], encoding="utf-8").splitlines()
    assert table[2].startswith("| Reconnection, 10,000 |")
    assert table[2].endswith("| exact | exact | met |")
    assert table[3] == ""
