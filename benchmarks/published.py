"""Published location problems, read into cities. Their folder has a manifest.json that lists the values."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import fllinear as fl
from fllinear.arrays import Floats, Ints

MATRIX_UP_TO = 3_038


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    city: fl.City
    people: Ints
    value: float
    optimal: bool
    """Whether `value` is proven, and not just the best known."""
    matrix: Floats | None = None
    """Where the cost is the sum of its entries alone, as the peers need."""
    rounded_down: bool = False
    """Whether the published value rounds down distances that the city does not."""

    def score(self, plan: fl.Plan) -> float:
        if self.rounded_down:
            return float(np.floor(plan.distance).sum())
        return fl.evaluate(plan, self.people).cost


Reader = Callable[[Floats, int | None], tuple[fl.City, Ints, Floats | None]]


def _pmed(numbers: Floats, most: int | None) -> tuple[fl.City, Ints, Floats | None]:
    size = int(numbers[0])
    graph = np.zeros((size, size))
    for a, b, length in numbers[3:].reshape(-1, 3).astype(int):
        graph[a - 1, b - 1] = graph[b - 1, a - 1] = length
    matrix = shortest_path(graph)
    return fl.City.from_matrix(matrix, 0, most_shelters=most), np.ones(size, dtype=np.int64), matrix


def _uncap(numbers: Floats, _: int | None) -> tuple[fl.City, Ints, Floats | None]:
    sites, size = numbers[:2].astype(int)
    matrix = numbers[2 + 2 * sites :].reshape(size, -1)[:, 1:]
    city = fl.City.from_matrix(matrix, 0, opening_cost=numbers[3 : 2 + 2 * sites : 2])
    return city, np.ones(size, dtype=np.int64), None


def _holmberg(numbers: Floats, _: int | None) -> tuple[fl.City, Ints, Floats | None]:
    sites, size = numbers[:2].astype(int)
    limit, opening = numbers[2 : 2 + 2 * sites].reshape(-1, 2).T
    people, costs = np.split(numbers[2 + 2 * sites :], [size])
    matrix = costs[: sites * size].reshape(sites, size).T / people[:, None]
    return fl.City.from_matrix(matrix, 0, limit=limit, opening_cost=opening), people.astype(np.int64), None


def _sjc(numbers: Floats, most: int | None) -> tuple[fl.City, Ints, Floats | None]:
    rows = numbers[2:].reshape(-1, 4)
    matrix = cdist(rows[:, :2], rows[:, :2]) / rows[:, 3:]
    return (
        fl.City.from_matrix(matrix, 0, limit=rows[:, 2], most_shelters=most),
        rows[:, 3].astype(np.int64),
        None,
    )


def _tsplib(numbers: Floats, most: int | None) -> tuple[fl.City, Ints, Floats | None]:
    xy = numbers.reshape(-1, 3)[:, 1:]
    people = np.ones(len(xy), dtype=np.int64)
    if len(xy) > MATRIX_UP_TO:
        return fl.City.from_arrays(xy, 0, most_shelters=most), people, None
    matrix = np.floor(cdist(xy, xy))
    return fl.City.from_matrix(matrix, 0, most_shelters=most), people, matrix


READERS: dict[str, Reader] = {
    "pmed": _pmed,
    "uncap": _uncap,
    "holmberg": _holmberg,
    "sjc": _sjc,
    "tsplib": _tsplib,
}


def instances(folder: Path, family: str, wanted: Callable[[str], object] = bool) -> Iterator[Instance]:
    """Those of one family whose name is `wanted`."""
    for entry in json.loads((folder / "manifest.json").read_text(encoding="utf-8"))[family]["instances"]:
        text = (folder / entry["file"]).read_text(encoding="utf-8").rpartition("NODE_COORD_SECTION")[2]
        numbers = np.array(text.replace("EOF", "").replace("\0", "").split(), dtype=np.float64)
        for value in entry["values"]:
            name = Path(entry["file"]).stem + (f" p={value['p']}" if "p" in value else "")
            if wanted(name):
                city, people, matrix = READERS[family](numbers, value.get("p"))
                rounded_down = family == "tsplib" and matrix is None
                yield Instance(name, city, people, value["value"], value["optimal"], matrix, rounded_down)
