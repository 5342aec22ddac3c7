"""The household's page: one HTML file that is tied to one collection and can send nothing."""

import base64
import hashlib
import json
import math
from functools import cache
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template

from fllinear.privacy.collection import Collection
from fllinear.privacy.symbols import LOOK_ALIKES

MOST_PEOPLE = 100_000
WEAK_EPSILON = 3


def household_page(collection: Collection) -> str:
    """The text of household.html. It names no location, so its size does not grow with the town."""
    facts = {
        "tag": collection.tag,
        "steps": collection.steps,
        "locations": len(collection.ids),
        "mostPeople": MOST_PEOPLE,
        "lookAlikes": LOOK_ALIKES,
    }
    parts = [_source(name) for name in ("noise.js", "codes.js", "household.js")]
    script = "\n".join(['"use strict";', f"const KIT = Object.freeze({json.dumps(facts)});", *parts])
    style = _source("household.css")
    return template("household.html").render(
        script=script,
        style=style,
        script_hash=_digest(script),
        style_hash=_digest(style),
        epsilon=f"{collection.epsilon:g}",
        typical_noise=1 / math.sinh(collection.epsilon),
        unchanged=math.tanh(collection.epsilon / 2),
        weak=collection.epsilon >= WEAK_EPSILON,
    )


@cache
def template(name: str) -> Template:
    """A template in which every value is escaped."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_source(name))


def _source(name: str) -> str:
    return (files("fllinear.files.kit") / "templates" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
