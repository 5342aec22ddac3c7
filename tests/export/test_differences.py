from dataclasses import replace

import numpy as np
from street_town import street_town

from fllinear.export.differences import (
    difference,
    fate_table,
    mover_table,
    which_shelters,
    who_moves,
)
from fllinear.export.mapping import change_marks
from fllinear.export.tables import district_table, districts_beside
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Edit


def before_and_after(**changes):
    work = street_town()
    return work.scenario(), work.scenario(replace(work.settings, **changes))


def test_closing_a_site_says_who_moves_and_how_much_farther_they_walk():
    before, after = before_and_after(edits=(Edit("close", "E"),))
    found = difference(before, after)
    movers = mover_table(found, after)
    assert movers["id"].tolist() == ["f", "e", "d"]
    assert movers["longer"].tolist() == [6, 2, 0]
    assert (set(movers["from"]), set(movers["to"])) == ({"3 · East"}, {"2 · Middle"})
    assert who_moves(found, after) == (
        "3 locations change shelter: “2 · Middle” takes 3. 2 walks grow, by a median of 4 units and at "
        "most 6 units."
    )
    assert which_shelters(found) == "1 shelter opens. 1 shelter closes."
    fates = fate_table(found)
    assert [fates[name].tolist() for name in ("id", "fate", "leave", "come")] == [
        ["E", "M"],
        ["Closes", "Opens"],
        [3, 0],
        [0, 3],
    ]
    assert change_marks(found, after, Presentation())["locations"]["band"] == [-1, -1, -1, 0, 3, 3]


def test_those_who_lose_their_shelter_come_first():
    before, after = before_and_after(max_distance=2.0)
    found = difference(before, after)
    assert who_moves(found, after) == "1 location ends up with no shelter."
    assert mover_table(found, after)["id"].tolist() == ["d"]
    assert who_moves(difference(after, before), before) == "1 location gains a shelter."
    assert who_moves(difference(before, before), before) == "No location changes shelter."


def test_a_shelter_is_the_same_in_another_list_of_sites():
    work = street_town()
    before = work.scenario()
    work.geography = replace(work.geography, sites=work.geography.sites.take(np.array([2, 0])))
    found = difference(before, work.scenario())
    assert not found.changed.any()
    assert which_shelters(found) == "The same shelters open."


def test_districts_are_listed_with_the_worst_served_first():
    before, after = before_and_after(edits=(Edit("close", "E"),), max_distance=4.0)
    table = district_table(before)
    assert table["district"].tolist() == ["New", "Old", "(no district)"]
    assert table["median_walk"].tolist() == [2.5, 1, 0]
    assert table["worst_walk"].tolist() == [3, 2, 0]
    both = districts_beside(after, before)
    assert both["district"].tolist() == ["(no district)", "New", "Old"]
    assert both["unreached"].tolist() == [1, 0, 0]
    assert both["other_median_walk"].tolist() == [0, 2.5, 1]
