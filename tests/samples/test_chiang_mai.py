import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from fllinear.errors import InputError
from fllinear.samples import chiang_mai as sample

SMALL = b"Node,x,y,Evacuees\r\n1,98.0,18.0,5\r\n2,99.0,18.5,0\r\n3,102.0,20.0,7\r\n"
PINNED = sample.SHA256


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Stands in for the authors' repository in every test."""
    with HTTPServer(("127.0.0.1", 0), Handler) as local:
        local.requests, local.status, local.body = 0, 200, SMALL
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(sample, "URL", f"http://127.0.0.1:{local.server_port}/chiang_mai.csv")
        monkeypatch.setattr(sample, "SHA256", hashlib.sha256(SMALL).hexdigest())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("FLLINEAR_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.delenv("FLLINEAR_DATA_DIR", raising=False)
        yield local
        local.shutdown()


def test_downloads_once_and_only_when_asked(server):
    with pytest.raises(InputError, match=r"Get it from http.*FLLINEAR_DATA_DIR"):
        sample.chiang_mai_file(download=False)
    assert server.requests == 0
    for download in (True, True, False):
        assert sample.chiang_mai_file(download=download).read_bytes() == SMALL
    assert server.requests == 1


@pytest.mark.parametrize(("status", "cause"), [(404, "could not be downloaded"), (200, "wrong checksum")])
def test_a_failed_download_leaves_nothing(server, tmp_path, status, cause):
    server.status, server.body = status, b"Please sign in"
    with pytest.raises(InputError, match=f"{cause}.*save it as"):
        sample.chiang_mai_file(download=True)
    assert not list((tmp_path / "cache").iterdir())


def test_a_damaged_cache_is_named_and_then_replaced():
    sample.chiang_mai_file(download=True).write_bytes(SMALL[:-4])
    with pytest.raises(InputError, match="damaged"):
        sample.chiang_mai_file(download=False)
    assert sample.chiang_mai_file(download=True).read_bytes() == SMALL


def test_the_users_folder_comes_first_and_is_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("FLLINEAR_DATA_DIR", str(tmp_path))
    (given := tmp_path / "chiang_mai.csv").write_bytes(SMALL)
    assert sample.chiang_mai_file(download=True) == given
    given.write_bytes(SMALL + b"4,1,1,1\r\n")
    with pytest.raises(InputError, match="checksum differs"):
        sample.chiang_mai_file(download=True)
    assert server.requests == 0


def test_each_axis_is_stretched_to_the_unit_square():
    town = sample.chiang_mai(download=True, cost_range=(2, 2))
    assert town.xy.tolist() == [[0, 0], [0.25, 0.25], [1, 1]]
    assert town.people.tolist() == [5, 0, 7]
    assert town.cost.tolist() == [2, 2, 2]


def test_the_real_file_gives_the_reference_instance(shared, monkeypatch):
    monkeypatch.setattr(sample, "SHA256", PINNED)
    monkeypatch.setenv("FLLINEAR_DATA_DIR", str(shared / "data"))
    town, reference = sample.chiang_mai(download=False), pd.read_csv(shared / "reference" / "chiang_mai.csv")
    np.testing.assert_allclose(town.xy, reference[["x", "y"]], rtol=0, atol=1e-9)
    assert np.array_equal(town.people, reference["people"])
