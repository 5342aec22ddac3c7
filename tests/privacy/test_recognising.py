"""Which two lists the ledger takes for the same people."""

import numpy as np
import pytest

import fllinear as fl
from fllinear.privacy.ledger import Ledger
from fllinear.privacy.roster import Roster

SIZE = 400
RNG = np.random.default_rng(0)
METRES = RNG.random((SIZE, 2)) * 600  # A house every 30 m.
PEOPLE = RNG.integers(0, 6, SIZE)
ORDER = RNG.permutation(SIZE)


def ids(size=SIZE, form="{}"):
    return np.array([form.format(at + 1) for at in range(size)], dtype=object)


def by(east, north):
    return np.array([east, north])


def placed(metres, form="{}", planar=False):
    xy = metres if planar else metres / (55_600, 111_200) + by(25, 60)
    return Roster.of(ids(len(metres), form), xy, planar=planar)


def export(ledger, roster, people, epsilon, zones=None, **said):
    roster = ledger.recognise(roster, people, **said)
    return ledger.spend(roster, ledger.reports(roster, people, epsilon, zones=zones))


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("east", [0.001, 0.6, 2, 10, 25])
@pytest.mark.parametrize("form", ["{}", "other-{}-id"])
def test_the_same_homes_further_east_and_shuffled_keep_their_draw_and_account(east, form, planar):
    ledger, moved = Ledger(), placed(METRES[ORDER] + by(east, 0), form, planar)
    export(ledger, placed(METRES, planar=planar), PEOPLE, 0.5)
    assert export(ledger, moved, PEOPLE[ORDER], 0.5).after == 0.5
    assert export(ledger, moved, PEOPLE[ORDER], 0.25).after == 0.75


@pytest.mark.parametrize(
    ("second", "same"),
    [
        (METRES[ORDER] + by(300, -200), True),  # A wrong datum.
        (METRES[ORDER] + RNG.normal(0, 8, (SIZE, 2)), True),  # Front doors in place of roofs.
        (METRES[:5] + by(0, 12), True),
        (np.vstack([METRES[METRES[:, 0] > 400] + by(5, 0), METRES + by(700, 0)]), True),
        (np.vstack([METRES[:1] + by(2, 0), METRES + by(5000, 0)]), True),
        (RNG.random((SIZE, 2)) * 600 + by(610, 0), False),  # The district across the street.
        (METRES + by(5000, 0), False),
    ],
)
def test_homes_that_may_be_the_same_are_charged_and_a_district_next_door_is_not(second, same):
    ledger = Ledger()
    export(ledger, placed(METRES), PEOPLE, 0.5)
    charge = export(ledger, placed(second, "x{}y"), np.full(len(second), 2), 0.25)
    assert charge.after == (0.75 if same else 0.25)
    assert ("unless you say that they are other people" in charge.doubt) == same


def test_modelled_people_nearby_stay_apart_from_real_ones():
    ledger = Ledger()
    export(ledger, placed(METRES).modelled(), PEOPLE, 0.5)
    assert ledger.spent(placed(METRES + 2)) == 0
    assert ledger.spent(placed(METRES + 2, "x{}y").modelled()) == 0.5


@pytest.mark.parametrize("epsilon", [0.1, 1, 3])
@pytest.mark.parametrize("answered", [20, 8])
def test_a_register_is_known_after_codes_for_blocks_of_twenty_households(epsilon, answered):
    rng, ledger = np.random.default_rng(1), Ledger()
    households = rng.integers(2, 4, (SIZE, 20))
    people, sent = households.sum(axis=1), households[:, :answered]
    noisy = fl.randomize(sent.ravel(), epsilon, seed=2).values.reshape(sent.shape).sum(axis=1)
    codes = fl.Reports(noisy, epsilon, draws=np.full(SIZE, answered), asked=np.full(SIZE, 20))
    ledger.spend(ledger.recognise(Roster.of(ids()), people), codes, collection="c")
    assert export(ledger, Roster.of(ids()), people, 0.5).after == epsilon + 0.5


@pytest.mark.parametrize("zones", [None, np.arange(30) // 6])
def test_a_register_of_like_blocks_is_known_after_every_count_has_drifted(zones):
    ledger, rng = Ledger(), np.random.default_rng(3)
    export(ledger, Roster.of(ids(30)), np.full(30, 300), 1.0, zones=zones)
    assert export(ledger, Roster.of(ids(29)), 300 + rng.integers(5, 25, 29), 0.5).after == 1.5


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (placed(METRES), placed(METRES + by(0.6, 0))),
        (Roster.of(ids()), Roster.of(ids())),
        (Roster.of(ids(form="house-{}-a")), Roster.of(ids(form="house-{}-a"))),
        (Roster.of(ids()), placed(METRES)),
    ],
)
def test_other_people_get_an_account_of_their_own_which_is_remembered(first, second):
    ledger, others = Ledger(), PEOPLE[ORDER]
    roster = ledger.recognise(first, PEOPLE)
    ledger.spend(roster, ledger.reports(roster, PEOPLE, 0.01), budget=0.015)
    with pytest.raises(fl.BudgetError, match="unless you say that they are other people"):
        export(ledger, second, others, 0.01)
    assert export(ledger, second, others, 0.01, other_people=True).after == 0.01
    assert export(ledger, second, others, 0.02).after == 0.03
    assert export(ledger, second, others, 0.04, other_people=True).after == 0.07
    assert ledger.spent(ledger.recognise(first, PEOPLE)) == 0.01


@pytest.mark.parametrize(
    ("first", "second", "people"),
    [
        (placed(METRES), placed(METRES), PEOPLE + 1),
        (placed(METRES), placed(METRES[:50], "x{}y"), PEOPLE[:50]),
        (Roster.of(ids()), Roster.of(ids()), PEOPLE),
        (placed(METRES), Roster.of(ids()), PEOPLE),
    ],
)
def test_no_word_overrules_the_very_same_positions_or_the_same_ids_and_counts(first, second, people):
    ledger = Ledger()
    export(ledger, first, PEOPLE, 0.5)
    assert export(ledger, second, people, 0.25, other_people=True).after == 0.75
