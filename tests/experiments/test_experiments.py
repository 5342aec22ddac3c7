"""Running experiments: settings, tables, files, workers and stopping."""

import io
import math
import multiprocessing
from dataclasses import fields, replace

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import fllinear as fl
from fllinear.analysis.sweep import noise_of
from fllinear.experiments import (
    EXPERIMENTS,
    METHODS,
    ExperimentSettings,
    preset,
    relevant,
    run_experiment,
)
from fllinear.options import declared
from fllinear.samples.synthetic import matern, poisson

TOWN = matern(n=120, gamma=1, seed=9)
OWN = fl.City.from_arrays(TOWN.xy * 1000, TOWN.cost * 1000), TOWN.people


def tiny(name, **changes):
    small = {"instances": 3, "steps": 4, "n": 120, "gamma": 1.0, "tuned_instances": 1, "tuned_steps": 2}
    small |= {"stop": 200.0} if name == "size" else {}
    return replace(preset(name, quick=True), **small | changes)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_gives_a_table_and_a_chart(name, request, monkeypatch):
    experiment = EXPERIMENTS[name]
    if experiment.needs == "chiang_mai":
        monkeypatch.setenv("FLLINEAR_DATA_DIR", str(request.getfixturevalue("shared") / "data"))
    seen = []
    result = run_experiment(name, tiny(name), own=OWN, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    stem = "delta-own-CONFIDENTIAL" if name == "delta-own" else name
    files = result.files()
    assert list(files) == [f"{stem}.csv", f"{stem}.png"]
    saved = pd.read_csv(io.BytesIO(files[f"{stem}.csv"]))
    assert len(saved) == len(result.table)
    assert saved.marking.str.contains("simulation", case=False).all()
    assert all((b"CONFIDENTIAL" in content) == (name == "delta-own") for content in files.values())
    pixels = np.rint(imread(io.BytesIO(files[f"{stem}.png"]))[..., :3] * 255) @ [65536, 256, 1]
    if experiment.is_picture:
        assert (pixels == 0x440154).any()  # The dark end of the colour scale.
    else:
        assert all((pixels == colour).sum() > 150 for colour in (0x009E73, 0xD55E00, 0xE69F00, 0x0072B2))
        assert saved.groupby("method").instances.max().to_dict() == dict.fromkeys(METHODS, 3) | {"tuned": 1}
        assert saved.notes.str.contains("Tuned ran on the first 1 only").all()


def test_table_holds_the_statistics_of_real_plans():
    settings = tiny("delta-poisson", instances=5, tuned_instances=5, start=0.2, steps=1, alpha=0.9, seed=3)
    table = run_experiment("delta-poisson", settings).table.set_index("method")
    scores = {method: [] for method in METHODS}
    for i in range(5):
        town = poisson(n=120, seed=(3, i))
        city = fl.City.from_arrays(town.xy, town.cost)
        reports = fl.Reports(town.people + noise_of((3, i, 1), 0.1, len(city)), epsilon=0.1)
        scores["optimal"].append(fl.evaluate(fl.optimal_plan(city, town.people), town.people))
        for method in METHODS[1:]:
            plan = fl.private_plan(city, reports, method, alpha=0.9, delta=0.2, people_per_location=2.5)
            scores[method].append(fl.evaluate(plan, town.people))
    cost = {method: np.array([score.cost for score in scores[method]]) for method in METHODS}
    for method in ("reconnection", "tuned"):
        row, extra = table.loc[method], cost[method] - cost["optimal"]
        for measure, values in {
            "cost": cost[method],
            "ratio": cost[method] / cost["optimal"],
            "normalized": extra / (cost["straightforward"] - cost["optimal"]),
        }.items():
            assert row[measure] == pytest.approx(values.mean())
            band = stats.ttest_1samp(values, 0).confidence_interval()
            assert (row[f"{measure}_low"], row[f"{measure}_high"]) == pytest.approx(band)
        failures = sum(score.shortfall > 0 for score in scores[method])
        assert row.failure_rate == failures / 5
        band = stats.binomtest(failures, 5).proportion_ci()
        assert (row.failure_rate_low, row.failure_rate_high) == pytest.approx(band)
    assert table.failure_rate["tuned"] > 0


def test_workers_change_no_number_and_end_when_progress_raises():
    for name in ("delta-matern", "delta-own"):
        alone, together = (run_experiment(name, tiny(name, workers=w), own=OWN).csv() for w in (1, 2))
        assert alone == together
    workers = multiprocessing.active_children()
    assert workers

    def stop(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_experiment("delta-matern", replace(preset("delta-matern", quick=False), workers=2), progress=stop)
    assert not any(worker.is_alive() for worker in workers)


def test_a_joblib_back_end_takes_the_jobs():
    class Counting(joblib.parallel.ThreadingBackend):
        jobs = 0

        def submit(self, *arguments, **options):
            Counting.jobs += 1
            return super().submit(*arguments, **options)

    settings = tiny("size", methods="reconnection")
    with joblib.parallel_config(backend=Counting()):
        table = run_experiment("size", replace(settings, workers=2)).table
    assert Counting.jobs == settings.steps
    assert table.equals(run_experiment("size", settings).table)


def test_seeds_differ():
    first, second = (run_experiment("people", tiny("people", methods="reconnection", seed=s)) for s in (0, 1))
    assert set(first.table.method) == {"reconnection"}
    assert (first.table.cost != second.table.cost).all()


def test_own_data_with_limits_and_unreached_locations_says_what_it_left_out():
    city = fl.City.from_arrays(TOWN.xy, TOWN.cost[:3], sites=TOWN.xy[:3], limit=5, max_distance=0.3)
    result = run_experiment("delta-own", tiny("delta-own"), own=(city, TOWN.people))
    assert "Size limits are lifted" in result.notes[1]
    assert result.notes[2].startswith(f"{len(city.unreached)} locations")
    assert result.table.delta.max() == pytest.approx(0.4 * city.core.extent)


def test_free_plans_have_no_ratio_and_still_draw():
    result = run_experiment(
        "delta-own", tiny("delta-own"), own=(fl.City.from_arrays(TOWN.xy, 0), TOWN.people)
    )
    assert result.table.ratio.isna().all()
    assert "left out of a measure" in result.notes[-1]
    assert all(result.png(measure).startswith(b"\x89PNG") for measure in ("ratio", "cost"))


def test_presets_are_the_papers():
    sweeps = {name: preset(name, quick=False) for name in ("delta-matern", "epsilon", "size", "people")}
    assert [each.instances for each in sweeps.values()] == [1000, 100, 500, 100]
    for each, step in zip(sweeps.values(), [0.01, 0.001, 100, 1], strict=True):
        np.testing.assert_allclose(np.diff(each.values), step)
    assert sweeps["delta-matern"].cost_ranges == ((0, 1), (0.1, 0.3), (0, 0.2))


def test_front_ends_can_build_widgets_from_the_fields():
    for each in declared(ExperimentSettings).values():
        assert each.kind in (int, float, bool, str)
        assert each.help
    assert {field for name in EXPERIMENTS for field in relevant(name)} == {
        f.name for f in fields(ExperimentSettings)
    }
    assert "delta" not in relevant("delta-own")


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("delta-matern", {"instances": 0}),
        ("delta-matern", {"instances": 2.5}),
        ("delta-matern", {"instances": 10**8}),
        ("delta-matern", {"stop": math.nan}),
        ("delta-matern", {"start": 2}),
        ("delta-matern", {"log_steps": True}),
        ("delta-matern", {"costs": "0.3-0.1"}),
        ("delta-matern", {"costs": "0-0"}),
        ("delta-matern", {"costs": "cheap"}),
        ("delta-matern", {"methods": "best"}),
        ("delta-matern", {"measure": "money"}),
        ("delta-matern", {"alpha": 1}),
        ("delta-matern", {"gamma": 0}),
        ("delta-matern", {"seed": -1}),
        ("delta-own", {}),
        ("epsilon", {"start": 0, "log_steps": False}),
        ("size", {"start": 1}),
        ("people", {"start": 0}),
        ("matern-pictures", {"steps": 50}),
        ("figure-9", {}),
    ],
)
def test_bad_settings(name, bad):
    with pytest.raises(fl.InputError):
        run_experiment(name, tiny(name, **bad))
