"""Numbers, verdicts and promises in a planner's words. No text here holds anything that a user wrote."""

from fllinear.wording.assumptions import METHOD_HELP, assumptions, chief_settings, opening
from fllinear.wording.noise import NOISE_ADDERS, NOISE_CHANGES, NOISE_PER, NOISE_TRUST, trusted
from fllinear.wording.promises import (
    capacity_promise,
    epsilon_meaning,
    fit_to_publish,
    marking,
    noise_source,
    privacy_doubt,
    privacy_promise,
    provided,
    provisos,
    short_chance,
    standing,
)
from fllinear.wording.quantities import chance, counted, figure, joined, percent, share, walk
from fllinear.wording.verdicts import is_ready, quality, verdict, verdict_parts, verdict_word

__all__ = [
    "METHOD_HELP",
    "NOISE_ADDERS",
    "NOISE_CHANGES",
    "NOISE_PER",
    "NOISE_TRUST",
    "assumptions",
    "capacity_promise",
    "chance",
    "chief_settings",
    "counted",
    "epsilon_meaning",
    "figure",
    "fit_to_publish",
    "is_ready",
    "joined",
    "marking",
    "noise_source",
    "opening",
    "percent",
    "privacy_doubt",
    "privacy_promise",
    "provided",
    "provisos",
    "quality",
    "share",
    "short_chance",
    "standing",
    "trusted",
    "verdict",
    "verdict_parts",
    "verdict_word",
    "walk",
]
