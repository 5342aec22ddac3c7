import json
import shutil
from pathlib import Path

import pytest
from towns import rows_in

STORED = Path(__file__).with_name("stored")


def figures(summary):
    """Every key, with its value unless that is a sentence or the version."""
    for key, value in summary.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", each) for inner, each in figures(value))
        else:
            yield key, None if isinstance(value, str | list) or key == "version" else value


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_same_reports_give_every_column_and_figure_of_each_stored_version(run, version):
    stored = STORED / f"plan-v{version}"
    shutil.copy(STORED / "reported.csv", ".")
    run("plan reported.csv --reports report --epsilon 1 --people-per-location 25 --formats csv --out out")
    for name in ("shelters.csv", "assignments.csv"):
        for then, now in zip(
            *(rows_in((each / name).read_bytes()) for each in (stored, Path("out"))), strict=True
        ):
            assert list(now.items())[: len(then)] == list(then.items())
    then, now = (json.loads((each / "summary.json").read_bytes()) for each in (stored, Path("out")))
    assert then["version"] == version
    for key, value in figures(then):
        assert dict(figures(now))[key] == pytest.approx(value)
