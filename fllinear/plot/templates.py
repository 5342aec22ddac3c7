"""The files in `assets`, and Leaflet's."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from xstatic.pkg import leaflet


@cache
def asset(*names: str) -> str:
    """The text of some files, one after another."""
    return "\n".join((files("fllinear.plot") / "assets" / name).read_text(encoding="utf-8") for name in names)


@cache
def leaflet_file(kind: str) -> str:
    """Leaflet's "js" or "css"."""
    text = (Path(leaflet.BASE_DIR) / f"leaflet.{kind}").read_text(encoding="utf-8")
    return text.partition("//# sourceMappingURL")[0]


def rendered(name: str, **values: Any) -> str:
    """A Jinja template, in which every value stays text."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(asset(name)).render(**values)
