"""Nothing in a private plan's files depends on true counts, except through the reports."""

import io
import itertools
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from towns import FLOOD, SITES, STREETS, features, homes, table, workspace_of

import fllinear as fl
from fllinear.cli import main
from fllinear.export.exports import FILES, FORMATS, Export
from fllinear.intake.layers import LABELS
from fllinear.io.reading import Upload
from fllinear.job import OPTIONS, open_job
from fllinear.privacy import ledger
from fllinear.project.file import open_project, save_project
from fllinear.wording import promises

REPORTS = np.random.default_rng(3).integers(-20, 70, 40)
METHODS = ["tuned", "reconnection", "straightforward"]


def upload(seed):
    """The towns of two seeds differ in their counts, and in the names and cells of other columns."""
    return [
        {**row, f"children_{seed}": row["people"] // 3, "remark": f"secret {seed}", "report": int(report)}
        for row, report in zip(homes(people_seed=seed), REPORTS, strict=True)
    ]


@pytest.fixture
def same_reports(monkeypatch):
    """Whatever the counts are, the noise happens to give the same figures."""

    def randomize(people, epsilon, zones, progress):
        values = REPORTS[: len(people)] if zones is None else np.bincount(zones, REPORTS[: len(zones)])
        return fl.Reports(values, epsilon, zones=zones)

    monkeypatch.setattr(ledger, "randomize", randomize)


@pytest.mark.usefixtures("same_reports")
@pytest.mark.parametrize("method", [*METHODS, "optimal"])
@pytest.mark.slow
def test_other_counts_with_the_same_reports_give_the_same_bytes(method):
    files = []
    for seed in (1, 2):
        work = workspace_of(upload(seed), people="people")
        work.scenario(replace(work.settings, method="optimal"))
        work.change(method=method)
        export = Export.of(work, work.scenario())
        files.append([export.content(name) for name in FILES])
    if method == "optimal":  # The comparison can fail.
        assert sum(one != other for one, other in zip(*files, strict=True)) >= 7
    else:
        assert files[0] == files[1]


@pytest.mark.usefixtures("same_reports")
@pytest.mark.parametrize(
    ("noise_per", "figure"), [("location", None), ("zone", None), ("shelter", 30), ("shelter", None)]
)
@pytest.mark.slow
def test_so_does_every_kind_of_noise_in_every_export_and_in_a_project(noise_per, figure):
    files = []
    for seed in (1, 2):
        rows = [{**row, "block": at // 4, "ward": at % 3} for at, row in enumerate(upload(seed))]
        work = workspace_of(rows, people="people", zone="block", district="ward")
        work.change(noise_per=noise_per, people_per_location=figure, opening_cost=3000, epsilon=0.5)
        scenario = work.scenario()
        work.spend(scenario)
        assert (scenario.reports.zones is None, work.spent()) == (noise_per == "location", 0.5)
        files.append({**Export.of(work, scenario).files(FORMATS), "project": save_project(work)})
    assert set(FILES) < set(files[0])
    assert files[0] == files[1]


@pytest.mark.usefixtures("same_reports")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("source", ["--people=people", "--reports=report"])
@pytest.mark.slow
def test_so_does_the_command_line_with_every_constraint(method, source, tmp_path, monkeypatch, capsys):
    written = []
    for seed in (1, 2):
        folder = tmp_path / str(seed)
        folder.mkdir()
        monkeypatch.chdir(folder)
        monkeypatch.setenv("FLLINEAR_STATE_DIR", str(folder))
        for name, data in {
            "homes": table(upload(seed)),
            "sites": SITES,
            "streets": STREETS,
            "hazard": FLOOD,
        }.items():
            (folder / name).write_bytes(data)
        options = (
            "--sites sites --streets streets --hazard hazard --max-distance 900 --epsilon 0.5 --formats all"
        )
        assert main(["plan", "homes", "--out", "out", "--method", method, source, *options.split()]) == 0
        written.append(
            ({path.name: path.read_bytes() for path in (folder / "out").iterdir()}, capsys.readouterr())
        )
    assert sorted(written[0][0]) == sorted(FILES)
    assert written[0] == written[1]


@pytest.mark.usefixtures("same_reports")
def test_so_does_a_project_without_counts():
    saved = []
    for seed in (1, 2):
        work = workspace_of(upload(seed), people="people")
        work.saved = {
            method: work.scenario(replace(work.settings, method=method)) for method in ("tuned", "optimal")
        }
        work.saved["seeded"] = work.scenario(replace(work.settings, seed=4))
        work.spend(work.scenario())
        saved.append(save_project(work))
    assert zipfile.is_zipfile(io.BytesIO(saved[0]))
    assert saved[0] == saved[1]
    assert list(open_project(saved[0]).saved) == ["tuned"]


NAMING_COLUMNS = [
    name
    for name, option in OPTIONS.items()
    if ("COLUMN" in option.metavar or option.metavar == "TEST" or option.also == "column")
    and name != "people"
]


def one_file_for_every_role(seed, role):
    """Blocks whose counts, all different, stand in two columns. Only they and the name depend on the seed."""
    people = np.random.default_rng(seed).permutation(12).tolist()
    ids = [f"b{at}" for at in range(12)]
    corners = [(24.94 + at % 4 / 500, 60.17 + at // 4 / 1000) for at in range(12)]
    shapes = [shapely.box(x, y, x + 0.001, y + 0.0005) for x, y in corners]
    if role == "streets":  # A line's point is its middle corner, where the block's is.
        shapes = [
            shapely.LineString([(24.939, 60.169), box.point_on_surface(), box.bounds[2:]]) for box in shapes
        ]
    columns = {"id": ids, "people": people, "copy": people, "block": ids, "minutes": [50] * 12}
    return (Upload(f"census {seed}.geojson", features(shapes, **columns)),)


def exported(seed, role, second_table, **options):
    """A private plan's tables and summary, or None if the job is refused."""
    town = one_file_for_every_role(seed, "")
    if role:
        options = {role: one_file_for_every_role(seed, role), **options}
    if second_table:
        options["counts"] = town
    usual = {
        "hazard": {"hazard_where": "id = b0"},
        "arrival": {"arrival_where": "id = b0"},
        "distances": {"distances_location": "id", "distances_site": "block", "distances_distance": "minutes"},
        **{file: {label: "block"} for file, label in LABELS.items()},
    }
    try:
        work = open_job([town], {"method": "straightforward", **usual.get(role, {}), **options})
        return Export.of(work, work.scenario()).files(["csv"])
    except fl.InputError:
        return None


@pytest.mark.usefixtures("same_reports")
@pytest.mark.parametrize("role", sorted({OPTIONS[name].of_file for name in NAMING_COLUMNS} - {"terrain"}))
def test_the_jobs_of_the_next_test_are_planned_and_name_no_file(role):
    files = exported(1, role, second_table=True, blank_people=0, name="block")
    assert "summary.json" in files
    assert not any(b"census" in content for content in files.values())


@pytest.mark.usefixtures("same_reports")
@pytest.mark.parametrize("name", NAMING_COLUMNS)
def test_no_option_that_names_a_column_lets_the_counts_out(name):
    option = OPTIONS[name]
    written = ["{} >= 4", "{} = 7"] if option.metavar == "TEST" else ["{}"]
    tables = (False,) if option.of_file else (False, True)
    for value, column, second_table in itertools.product(written, ("people", "copy"), tables):
        options = {name: value.format(column), "blank_people": 0, "area_unit": "ft2", "epsilon": 1.0}
        if name == "reports":  # Whoever says that these have noise is told by `standing` that they have none.
            options["reports"] = "minutes"
        if one := exported(1, option.of_file, second_table, **options):
            assert exported(2, option.of_file, second_table, **options) in (None, one), options


@pytest.mark.parametrize(("no_data", "where"), [(0, None), (-1, "value > 0"), (-1, None)])
def test_a_grid_whose_counts_pick_its_cells_is_not_safe_to_show(tmp_path, no_data, where):
    path, transform = tmp_path / "grid.tif", rasterio.Affine(0.002, 0, 24.94, 0, -0.001, 60.17)
    with rasterio.open(path, "w", "GTiff", 3, 2, 1, "EPSG:4326", transform, "int16", no_data) as file:
        file.write(np.array([[[0, 4, 9], [7, 0, 2]]], dtype="int16"))
    work = open_job(path, {"where": where, "method": "straightforward"})
    assert promises.safe_to_show(work.scenario()) == (no_data == -1 and where is None)
    with pytest.raises(fl.InputError, match="holds the true counts"):
        open_job(path, {"hazard": path, "hazard_where": "value > 8"})


@pytest.mark.parametrize("role", ["cost", "id", "name", "limit", "expected"])
def test_the_counts_cannot_take_a_public_role(role):
    with pytest.raises(fl.InputError, match="holds the true counts"):
        workspace_of(homes(), people="people", **{role: "people"})


@pytest.mark.parametrize(
    "role",
    [
        "cost",
        "name",
        "limit",
        "area",
        "expected",
        "opening_cost",
        "zone",
        "district",
        "address",
        "households",
    ],
)
def test_nor_can_a_copy_of_them(role):
    with pytest.raises(fl.InputError, match="repeats the true counts"):
        workspace_of([{**row, "beds": row["people"]} for row in homes()], people="people", **{role: "beds"})


@pytest.mark.parametrize("column", ["names", "today", "extra"])
@pytest.mark.parametrize("written", ["{}", "{}.0", " {} "])
@pytest.mark.parametrize("largest", [1, 4])
def test_nor_a_copy_of_small_counts_as_text(column, written, largest):
    work = workspace_of([{**row, "people": row["people"] % (largest + 1)} for row in homes()])
    people = work.counts.people

    def revise(figures):
        cells = np.array([written.format(each) for each in figures], dtype=object)
        places = replace(
            work.geography.locations, **{column: {"beds": cells} if column == "extra" else cells}
        )
        work.revise(replace(work.geography, locations=places))

    revise(np.random.default_rng(0).permutation(people))
    revise(np.ones_like(people))
    with pytest.raises(fl.InputError, match="repeats the true counts"):
        revise(people)


def test_nor_a_copy_in_the_file_of_sites():
    work = workspace_of(homes())
    sites = workspace_of([{**row, "beds": row["people"]} for row in homes()[::-2]], people="", limit="beds")
    with pytest.raises(fl.InputError, match="size limit of the sites repeats the true counts"):
        work.revise(replace(work.geography, sites=sites.geography.locations))


def test_reports_that_hide_little_are_not_called_fit_to_publish():
    def standing(values, epsilon):
        work = workspace_of(homes(200))
        work.hold(fl.Reports(values, epsilon))
        work.change(method="straightforward")
        return promises.standing(work.scenario())

    people = np.arange(200) % 5
    assert "may be true counts" in standing(people, 0.1)
    assert "most reports equal the true count" in standing(people, 1000)
    assert "safe to show" in standing(fl.randomize(people, 0.1, seed=0).values, 0.1)


def test_a_file_sorted_by_its_counts_gets_a_warning():
    assert not workspace_of(homes()).counts.warnings
    assert (
        "sorted by their count"
        in workspace_of(sorted(homes(), key=lambda row: row["people"])).counts.warnings[0]
    )


@pytest.mark.parametrize(
    "options",
    [
        {"sites": "same", "sites_public": ["kids", "adults"]},
        {"sites": "same", "sites_where": "kids >= 3"},
        {"counts": "same", "counts_location": "id", "public": "kids"},
        {"public": "copy"},
        {"where": "copy > 1"},
    ],
)
def test_each_of_several_columns_of_people_is_as_secret_as_their_sum(options):
    rows = [{**row, "kids": row["people"] // 3, "copy": row["people"] // 3, "adults": 100} for row in homes()]
    file = (Upload("homes.csv", table(rows)),)
    given = {name: file if value == "same" else value for name, value in options.items()}
    with pytest.raises(fl.InputError, match="true counts"):
        open_job(file, {"people": ["kids", "adults"], **given})


def test_one_person_at_every_location_gets_a_warning_that_stays_with_the_planner():
    work = workspace_of([{**row, "people": 1} for row in homes()])
    assert "list of persons" in work.counts.warnings[0]
    assert "list of persons" not in str(Export.of(work, work.scenario()).summary)
