import shlex
from pathlib import Path

import pytest
from towns import FLOOD, SITES, STREETS, homes, table

from fllinear.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with a small town's files, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    town = {"homes.csv": table(homes()), "sites.csv": SITES, "streets.json": STREETS, "flood.json": FLOOD}
    for name, data in town.items():
        Path(name).write_bytes(data)

    def run_line(line, status=0):
        ended = main(shlex.split(line))
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed

    return run_line
