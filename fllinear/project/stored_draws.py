"""A ledger's draws as a project stores them."""

from typing import Any

import numpy as np

from fllinear.io.ledger_store import draw_of_version_1
from fllinear.privacy.draws import Draw
from fllinear.privacy.noise import check_epsilon
from fllinear.privacy.roster import Roll

Tree = dict[str, Any]


def draw_tree(draw: Draw) -> Tree:
    return {
        "locations": {
            "spots": draw.roll.spots,
            "names": draw.roll.names,
            "xy": draw.roll.xy,
            "planar": draw.roll.planar,
            "numbered": draw.roll.numbered,
            "towns": sorted(draw.roll.towns),
        },
        "epsilon": draw.epsilon,
        "values": draw.values,
        "parts": draw.parts,
        "zones": draw.zones,
        "seal": draw.seal,
        "collection": draw.collection,
        "exported": draw.exported,
    }


def draw_from(tree: Tree) -> Draw:
    """A draw of any version. It goes on into the stored ledger, so a faulty one raises `ValueError`."""
    epsilon, seal, exported = check_epsilon(tree["epsilon"]), str(tree["seal"]), bool(tree["exported"])
    if "keys" in tree:
        draw = draw_of_version_1(tree["keys"], tree["values"], epsilon, seal, exported)
    else:
        places = tree["locations"]
        roll = Roll(
            spots=places["spots"],
            names=places["names"],
            xy=places["xy"],
            planar=bool(places["planar"]),
            numbered=bool(places["numbered"]),
            towns=frozenset(map(str, places["towns"])),
        )
        draw = Draw(
            roll=roll,
            epsilon=epsilon,
            values=tree["values"],
            parts=tree["parts"],
            zones=tree["zones"],
            seal=seal,
            collection=str(tree["collection"]),
            exported=exported,
        )
    _check(draw)
    return draw


def _check(draw: Draw) -> None:
    roll, size = draw.roll, len(draw.roll)
    optional = [each for each in (roll.spots, roll.names, draw.zones) if each is not None]
    sound = all(
        each.shape == (size,) and each.dtype == np.int64 for each in (draw.values, draw.parts, *optional)
    )
    placed = roll.xy is None or (roll.xy.shape == (size, 2) and roll.xy.dtype == np.float64)
    zoned = draw.zones is None or bool(((draw.zones >= 0) & (draw.zones < size)).all())
    if not (size and sound and placed and zoned):
        raise ValueError("a draw that does not hold together")
