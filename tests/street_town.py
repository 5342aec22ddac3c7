"""A town of six homes on one street, whose plans can be worked out by hand."""

from dataclasses import replace

import numpy as np

from fllinear.intake.loading import Counts
from fllinear.town.geography import Geography, Places
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace

PEOPLE = [1, 2, 3, 4, 5, 6]


def texts(*cells):
    return np.array(cells, dtype=object)


def street_town(today=None, people=PEOPLE, **settings):
    """Homes a to f stand at x = 0, 1, 2, 7, 8 and 10, and the sites W, M and E at 0, 4 and 10.

    A place costs 1, and so does a unit of one person's travel.
    """
    homes = Places(
        texts(*"abcdef"),
        np.array([[x, 0.0] for x in (0, 1, 2, 7, 8, 10)]),
        district=texts("Old", "Old", "Old", "New", "New", ""),
        address=texts(*(f"{number} High Street" for number in (2, 12, 112, 20, 22, 24))),
        today=None if today is None else texts(*today),
    )
    sites = Places(
        texts("W", "M", "E"),
        np.array([[0.0, 0], [4, 0], [10, 0]]),
        names=texts("West", "Middle", "East"),
        cost=np.array([1.0, 1.5, 1.0]),
        address=texts("1 School Lane", "", "9 Hall Road"),
    )
    settings = replace(Settings(method="optimal", zones="none"), **settings)
    return Workspace(Geography("Street", True, homes, sites), Counts(np.array(people)), settings=settings)
