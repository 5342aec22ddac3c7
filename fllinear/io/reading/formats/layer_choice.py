"""Choose among a file's layers, sheets or folders."""

from collections.abc import Mapping

from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading.model import Kind, ReadOptions
from fllinear.io.reading.text.headers import lookup

ANYTHING = "point line polygon"
"""What a layer may hold if its geometry is not known yet."""


def choose_layer(holds: Mapping[str, str], options: ReadOptions, kind: Kind) -> tuple[str, tuple[str, ...]]:
    """The layer to read, and a note if that was a guess.

    `holds` names each layer's geometry types, and is "" for one with no positions.
    """
    names = list(holds)
    if not names:
        raise InputError("The file has no layer with data. Export it again.")
    if options.layer is not None:
        chosen = lookup(names, options.layer)
        if chosen is None:
            raise AmbiguousError(
                f"There is no layer '{options.layer}'. Choose one of: {listed(names, most=30)}.",
                "layer",
                names,
            )
        return chosen, ()
    located = [name for name in names if holds[name]] or names
    fitting = [name for name in located if kind == "points" or kind[:-1] in holds[name].lower()] or located
    if len(fitting) > 1:
        raise AmbiguousError(
            f"The file has several layers: {listed(fitting, most=30)}. Choose the one to read.",
            "layer",
            fitting,
        )
    if len(names) == 1:
        return names[0], ()
    what = "positions" if kind == "points" else kind
    return fitting[0], (f"Layer '{fitting[0]}' was read, as the only one with {what}.",)
