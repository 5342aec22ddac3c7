"""The installed package works outside the checkout. Its libraries come from the tests' own environment."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from driver import ROOT, Planner, serving
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def call(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, text=True, **options
    ).stdout


@pytest.fixture
def source(tmp_path):
    """A git repository of the files that the package is made from."""
    copy = tmp_path / "source"
    for name in ("fllinear", "pages", "data", ".streamlit"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("app.py", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    for step in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -m all",
    ):
        call("git", *step.split(), cwd=copy)
    return copy


def installed(what, site):
    """The package's files, by their paths."""
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--target", site]
    call(sys.executable, "-m", "pip", "install", *flags, what)
    files = [*(site / "fllinear").rglob("*"), site / "bin/fllinear"]
    return {path.relative_to(site): path.read_bytes() for path in files if path.is_file()}


@pytest.mark.browser
def test_installed_from_a_wheel_or_from_git(source, tmp_path, new_page):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site"
    assert installed(wheel, site) == installed(f"git+{source.as_uri()}", tmp_path / "from git")
    shutil.rmtree(source)
    elsewhere = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    root = call(sys.executable, "-c", "from fllinear.paths import ROOT; print(ROOT)", **elsewhere)
    assert Path(root.strip()) == site / "fllinear/bundle"
    call(site / "bin/fllinear", "plan", "karhula", "--out", "out", **elsewhere)
    assert json.loads((tmp_path / "out/summary.json").read_text())["locations_sheltered"] == 2189
    with serving(
        [site / "bin/fllinear", "app", "--no-browser", "--port"], tmp_path, PYTHONPATH=str(site)
    ) as address:
        planner = Planner(new_page(), address)
        assert "Shelter of" in planner.map(1).locator(".fl-legend").inner_text()


@pytest.mark.browser
def test_streamlit_run_from_any_folder_stays_on_loopback_and_opens_a_bookmark(tmp_path, new_page):
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        ROOT / "app.py",
        "--server.headless=true",
        "--server.port",
    ]
    with serving(command, tmp_path) as address:
        planner = Planner(new_page(), f"{address}/plan")
        assert "Shelter of" in planner.map().locator(".fl-legend").inner_text()
        planner.go("Export")
        assert not planner.page.blocked  # Usage statistics would show here.
        # A server on every address would hold the port on this second loopback address too.
        if sys.platform == "linux":
            with socket.socket() as other:
                other.bind(("127.0.0.2", int(address.rpartition(":")[2])))


def test_the_library_loads_no_front_end():
    loaded = call(sys.executable, "-c", "import sys, fllinear; print(*sys.modules)", cwd=ROOT).split()
    assert "fllinear.planning.city" in loaded
    assert not {"streamlit", "folium", "geopandas", "pyrosm"} & set(loaded)


def test_the_pins_meet_every_declared_requirement():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [
        line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")
    ]
    pins = [
        (canonicalize_name(pin.name), str(pin.specifier).removeprefix("=="))
        for pin in map(Requirement, lines)
    ]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    for wanted in map(Requirement, project["dependencies"] + extras):
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions, wanted
        assert all(version in wanted.specifier for version in versions), wanted
