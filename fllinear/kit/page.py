"""The household's page: one HTML file that is tied to one collection and can send nothing."""

import base64
import hashlib
import json
import math
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template

from fllinear.io.phrases import Catalogue, corrections, filled, phrases
from fllinear.privacy.collection import Collection
from fllinear.privacy.symbols import LOOK_ALIKES

PAGE = "household.html"
MOST_PEOPLE = 100_000
WEAK_EPSILON = 3
"""From this ε, nine reports in ten have no noise at all."""


def household_texts(collection: Collection, languages: Sequence[str], catalogue: str) -> Catalogue:
    """The phrases that the page and the slips share, with the letter filled in.

    The planner's own question stands in every language for which their catalogue does not translate it:
    our translations would ask another one.
    """
    texts, own = phrases("household", languages, catalogue), corrections(catalogue)
    # One invitation may stand for a whole block of flats, unless each household has its own.
    letter, asked = collection.letter, "question_by_household" if collection.households else "question"
    for at, (code, text) in enumerate(texts.items()):
        text["question"] = text[asked]
        if letter.question and (at == 0 or f"household.{asked}" not in own.get(code, {})):
            text["question"] = letter.question
        text["sender"] = filled(text["sender"], sender=letter.sender) if letter.sender else ""
        text["deadline"] = filled(text["deadline"], deadline=letter.deadline) if letter.deadline else ""
        if letter.return_to:
            text["result"] = filled(text["return_to"], address=letter.return_to)
            text["slip_send"] = filled(text["slip_return"], address=letter.return_to)
    return texts


def household_page(collection: Collection, languages: Sequence[str] = (), catalogue: str = "") -> str:
    """The text of household.html. It names no location, so its size does not grow with the town."""
    epsilon, weak = collection.epsilon, collection.epsilon >= WEAK_EPSILON
    texts = household_texts(collection, languages, catalogue)
    for text in texts.values():
        text["level"] = filled(
            text["level"],
            epsilon=f"{epsilon:g}",
            change=f"{1 / math.sinh(epsilon):.1f}",
            unchanged=f"{100 * math.tanh(epsilon / 2):.1f}",
        )
        del text["noise" if weak else "weak"]
    facts = {
        "tag": collection.tag,
        "steps": collection.steps,
        "invitations": collection.invitations,
        "mostPeople": MOST_PEOPLE,
        "lookAlikes": LOOK_ALIKES,
        "texts": texts,
    }
    data = json.dumps(facts, ensure_ascii=False).replace("<", "\\u003c")  # No text may end the script.
    parts = [_source(name) for name in ("languages.js", "noise.js", "codes.js", "household.js")]
    script = "\n".join(['"use strict";', f"const KIT = Object.freeze({data});", *parts])
    style, language = _source("household.css"), next(iter(texts))
    return template(PAGE).render(
        script=script,
        style=style,
        script_hash=_digest(script),
        style_hash=_digest(style),
        texts=texts,
        language=language,
        text=texts[language],
        weak=weak,
    )


@cache
def template(name: str) -> Template:
    """A template in which every value is escaped."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_source(name))


def _source(name: str) -> str:
    return (files("fllinear.kit") / "templates" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
