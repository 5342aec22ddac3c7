"""The paper's real instance. Its file states no licence, so it is fetched when asked for and not shipped."""

import hashlib
import os
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from fllinear.errors import InputError
from fllinear.samples.synthetic import Instance, Seed, random_costs

NAME = "chiang_mai.csv"
URL = (
    "https://raw.githubusercontent.com/Crightub/facility-location-problem-ldp/"
    "179cc4e2be9805f2eb043aab245be22aa19de114/real_world/chiang_mai.csv"
)
SHA256 = "bdfd3285d0b1d93831581f1475c290356f681ab0344ad2f0048e3c29032af213"
CREDIT = "Chiang Mai evacuees by Phapaengmuang Sukkasem and Suphanat Chaidee, as used in the paper"


def cache_folder() -> Path:
    """Where downloads are kept: FLLINEAR_CACHE_DIR, or else the user's cache folder."""
    return Path(os.environ.get("FLLINEAR_CACHE_DIR") or user_cache_path("fllinear"))


def chiang_mai_file(*, download: bool) -> Path:
    """The checked file: from FLLINEAR_DATA_DIR, else from the cache, else, with `download`, from its authors.

    Its columns are `Node`, `x` (longitude), `y` (latitude) and `Evacuees`.
    """
    folder = os.environ.get("FLLINEAR_DATA_DIR")
    if folder and (given := Path(folder) / NAME).is_file():
        if not _is_intact(given):
            raise InputError(f"{given} is not the paper's file: its checksum differs. Replace it with {URL}")
        return given
    cached = cache_folder() / NAME
    if cached.is_file() and _is_intact(cached):
        return cached
    if not download:
        raise _missing("has a damaged copy in the cache" if cached.is_file() else "is not on this computer")
    return _download()


def chiang_mai(*, download: bool, cost_range: tuple[float, float] = (0.1, 0.3), seed: Seed = 0) -> Instance:
    """The paper's setting: each axis stretched to run from 0 to 1, and random costs."""
    table = np.loadtxt(chiang_mai_file(download=download), delimiter=",", skiprows=1, encoding="utf-8")
    degrees = table[:, 1:3]
    xy = (degrees - degrees.min(axis=0)) / np.ptp(degrees, axis=0)
    return Instance(xy, random_costs(len(xy), cost_range, seed=seed), table[:, 3].astype(np.int64))


def _is_intact(path: Path) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == SHA256
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its permissions.") from None


def _download() -> Path:
    import pooch

    try:
        found = pooch.retrieve(
            URL,
            known_hash=f"sha256:{SHA256}",
            fname=NAME,
            path=cache_folder(),
            downloader=pooch.HTTPDownloader(timeout=15),
        )
    except OSError as error:  # Every error of the requests library is one too.
        raise _missing("could not be downloaded and saved") from error
    except ValueError as error:
        raise _missing("was downloaded with the wrong checksum, and thrown away") from error
    return Path(found)


def _missing(cause: str) -> InputError:
    return InputError(
        f"The Chiang Mai sample {cause}. Get it from {URL} and save it as {cache_folder() / NAME}, "
        "or in a folder that the environment variable FLLINEAR_DATA_DIR names."
    )
