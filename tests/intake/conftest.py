import pytest
from towns import ROW_HOMES, ROW_SITES, table

from fllinear.job import open_job


@pytest.fixture
def job(tmp_path):
    """Opens a job. Rows, text or bytes become files. The workspace gets `.told`, all that was said."""

    def as_file(name, value):
        if isinstance(value, list) and isinstance(value[0], dict):
            value = table(value)
        if isinstance(value, list):
            return [as_file(f"{name}{number}", each) for number, each in enumerate(value, 1)]
        if isinstance(value, str) and "\n" in value:
            value = value.encode()
        if not isinstance(value, bytes):
            return value
        (tmp_path / f"{name}.csv").write_bytes(value)
        return tmp_path / f"{name}.csv"

    def open_files(homes=ROW_HOMES, sites=ROW_SITES, **options):
        told = []
        files = {name: as_file(name, value) for name, value in {"sites": sites, **options}.items()}
        work = open_job(as_file("homes", homes), {"method": "optimal", **files}, tell=told.append)
        work.told = "\n".join(told)
        return work

    return open_files
