import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from towns import homes, workspace_of

import fllinear as fl
from fllinear.intake.sources import Inputs, with_modelled_people
from fllinear.privacy.ledger import Ledger
from fllinear.privacy.roster import Roster
from fllinear.work.comparing import all_methods
from fllinear.work.workspace import Workspace


def export(work, **changes):
    work.spend(work.scenario(replace(work.settings, **changes)))
    return work.spent()


def sharing(work, rows):
    other = workspace_of(rows)
    other.ledger = work.ledger
    return other


def named(size):
    return Roster.of(np.array([f"house-{at}-a" for at in range(size)], dtype=object))


def test_all_methods_and_settings_share_one_draw_and_cost_epsilon_once():
    work = workspace_of(homes())
    first = work.reports().values
    for each in all_methods(work).values():
        assert each.reports is None or (each.reports.values == first).all()
    assert work.spent() == 0
    assert export(work) == export(work, method="reconnection") == export(work, alpha=0.2) == 0.1


def test_a_new_draw_adds_and_is_refused_past_the_budget():
    work = workspace_of(homes())
    work.budget = 0.3
    assert not work.charge(work.scenario()).repeats
    export(work)
    assert work.charge(work.scenario(replace(work.settings, epsilon=0.2))).repeats
    assert export(work, epsilon=0.2) == 0.3
    with pytest.raises(fl.BudgetError, match=r"from ε = 0\.3 to ε = 0\.35, past the budget of 0\.3"):
        export(work, epsilon=0.05)
    assert export(work) == 0.3


def test_optimal_and_seeded_plans_are_not_entered():
    work = workspace_of(homes())
    assert export(work, method="optimal") == export(work, seed=1) == 0


def test_the_same_people_are_known_in_another_order_and_in_part():
    work = workspace_of(homes())
    export(work)
    turned = sharing(work, homes()[::-1])
    assert (turned.reports().values == work.reports().values[::-1]).all()
    assert export(turned) == 0.1
    assert export(sharing(work, homes()[:25])) == 0.2
    assert export(sharing(work, homes()[25:])) == 0.2
    assert export(sharing(work, [{**row, "id": f"x{row['id']}"} for row in homes()]), epsilon=1.0) == 1.2
    assert export(sharing(work, [{**row, "lon": row["lon"] + 0.1} for row in homes()])) == 0.1


def test_the_same_ids_geocoded_again_are_the_same_people():
    work = workspace_of(homes())
    work.budget = 0.1
    export(work)
    rows = [{**row, "lat": row["lat"] + 3 / 111_000} for row in homes()]
    rows[0]["lon"] += 0.03  # The second geocoder is far off with one.
    moved = sharing(work, rows)
    assert (moved.reports().values == work.reports().values).all()
    assert "slightly different positions" in moved.charge(moved.scenario()).doubt
    rows[5]["people"] += 1
    with pytest.raises(fl.BudgetError, match="slightly different positions"):
        export(sharing(work, rows))


def test_changed_counts_never_reuse_the_old_reports():
    work, rows = workspace_of(homes()), homes()
    export(work)
    rows[3]["people"] += 5000
    changed = sharing(work, rows)
    assert changed.reports().values[3] > 4000
    assert export(changed) == 0.2


def test_two_draws_made_here_are_both_charged_even_where_they_agree():
    ledger, roster, people = Ledger(), named(30), np.arange(30)
    for more in range(3):
        ledger.spend(roster, ledger.reports(roster, people + more * (people == 0), 20.0))
    assert ledger.spent(Roster(names=roster.names[1:])) == 60


def test_a_trial_with_modelled_people_spends_nothing_of_the_real_ones():
    work = workspace_of(homes())
    trial = Workspace.of(with_modelled_people(Inputs(work.geography)))
    trial.ledger = work.ledger
    assert [export(trial), export(trial, epsilon=1.0), export(work)] == [0.1, 1.1, 0.1]


def test_late_answers_add_nothing():
    ledger, roster = Ledger(), named(40)
    for answered in (10, 30, 40):
        charge = ledger.spend(roster, fl.Reports(np.arange(40), 1.0, answered=np.arange(40) < answered))
        assert (charge.repeats, ledger.spent(roster), len(ledger.draws)) == (False, 1, 1)


def test_nor_does_a_further_household_of_a_building_until_one_corrects_itself():
    ledger, roster, spent = Ledger(), named(1), []
    for total, households in ((3, 1), (7, 2), (9, 3), (8, 3)):
        ledger.spend(roster, fl.Reports([total], 1.0, draws=[households], asked=[3]), collection="c")
        spent.append(ledger.spent(roster))
    assert spent == [1, 1, 1, 2]


def test_three_households_that_each_correct_one_report_are_charged_two():
    ledger, roster, values = Ledger(), named(40), np.arange(40)
    ledger.spend(roster, fl.Reports(values, 1.0), budget=2)
    for household in range(3):
        values[household] += 5
        assert ledger.spend(roster, fl.Reports(values, 1.0)).repeats
    assert ledger.spent(roster) == 2
    values[0] += 5
    with pytest.raises(fl.BudgetError, match="from ε = 2 to ε = 3"):
        ledger.spend(roster, fl.Reports(values, 1.0))


@given(st.lists(st.lists(st.sampled_from([None, 0, 1, 2]), min_size=4, max_size=4), min_size=1, max_size=6))
def test_a_collection_costs_each_location_its_number_of_different_reports(exports):
    ledger, roster = Ledger(), named(4)
    for values in exports:
        reports = fl.Reports([value or 0 for value in values], 0.5, answered=[v is not None for v in values])
        ledger.spend(roster, reports, collection="c")
    different = [len(set(column) - {None}) for column in zip(*exports, strict=True)]
    assert [ledger.spent(Roster(names=roster.names[[at]])) for at in range(4)] == [0.5 * n for n in different]


def test_an_offices_new_draws_are_charged_in_full_though_most_reports_stay_equal():
    ledger, roster = Ledger(), named(2000)
    for seed in range(5):
        ledger.spend(roster, fl.Reports(fl.randomize(np.full(2000, 3), 3.0, seed=seed).values, 3.0))
    assert ledger.spent(roster) == 15


def test_a_draw_is_known_by_its_zones():
    work, zones = workspace_of(homes()), np.arange(40) // 10

    def spend(labels):
        reports = work.reports(zones=labels, epsilon=0.5)
        work.ledger.spend(work.roster(), reports)
        return reports.values[reports.zones].tolist(), work.spent()

    first = spend(zones)
    assert spend(np.array(["w", "c", "x", "a"])[zones]) == first
    assert first[1] == 0.5
    zones[0] = 3
    assert spend(zones)[1] == 1.0


def test_equal_totals_over_other_zones_are_another_draw():
    ledger, roster = Ledger(), named(4)
    for zones, spent in (([0, 0, 1, 1], 1), ([1, 1, 0, 0], 1), ([0, 1, 1, 1], 2)):
        ledger.spend(roster, fl.Reports([7, 7], 1.0, zones=zones))
        assert ledger.spent(roster) == spent


def test_the_draw_that_shaped_the_zones_is_charged_with_them():
    work = workspace_of(homes())
    both = replace(work.reports(zones=np.arange(40) % 2, epsilon=0.8), earlier=work.reports(epsilon=0.2))
    with pytest.raises(fl.BudgetError, match="to ε = 1,"):
        work.ledger.spend(work.roster(), both, budget=0.9)
    assert work.spent() == 0
    work.ledger.spend(work.roster(), both)
    assert work.spent() == 1.0


def test_seeded_draws_of_one_plan_have_noise_of_their_own():
    work = workspace_of(homes())
    work.change(seed=3)
    assert (work.reports().values != work.reports(zones=np.arange(40)).values).mean() > 0.8


@pytest.mark.parametrize(
    ("largest", "epsilon", "second", "same"),
    [
        (60, 1.0, "other counts", False),
        (5, 1.0, "other counts", False),
        (5, 0.1, "other counts and rows", True),  # The noise is too large to tell, and doubt is charged.
        (5, 0.1, "a count changed and rows cut", True),
        (60, 1.0, "other counts and rows", False),
        (5, 0.1, "a row more", True),
        (5, 0.1, "a count changed", True),
        (5, 1.0, "a count changed", True),
        (60, 1.0, "a count changed and rows cut", True),
    ],
)
def test_numbered_ids_without_positions_are_told_apart_by_their_counts(largest, epsilon, second, same):
    rng, ledger = np.random.default_rng(1), Ledger()
    people = rng.integers(1, largest + 1, 1000)
    corrected = people + (np.arange(1000) == 0)
    others = {
        "other counts": rng.permutation(people),
        "other counts and rows": rng.permutation(people)[:900],
        "a row more": np.append(people, 2),
        "a count changed": corrected,
        "a count changed and rows cut": corrected[:500],
    }
    for counts, level in ((people, epsilon), (others[second], 0.3)):
        ids = np.arange(1, len(counts) + 1).astype(str).astype(object)
        roster = ledger.recognise(Roster.of(ids), counts)
        charge = ledger.spend(roster, ledger.reports(roster, counts, level))
    assert charge.repeats == same == ("plain numbers" in charge.warning)


def test_another_ledger_adds_its_spending_once_and_never_loosens_a_budget():
    ours, theirs, roster = Ledger(), Ledger(), named(5)
    ours.spend(roster, ours.reports(roster, np.arange(5), 0.5), budget=2)
    theirs.spend(roster, theirs.reports(roster, np.arange(5), 1.0), budget=9)
    for _ in range(2):
        ours.absorb(theirs)
    assert (ours.spent(roster), ours.budget(roster), ours.budget(roster.modelled())) == (1.5, 2, math.inf)


def test_one_added_building_does_not_lift_the_budget():
    work = workspace_of(homes())
    work.budget = 0.1
    export(work)
    with pytest.raises(fl.BudgetError, match=r"to ε = 0\.2, past the budget of 0\.1"):
        export(sharing(work, homes(41)))


def test_a_charge_gives_all_that_is_spent_even_where_it_raises_others():
    ledger, roster = Ledger(), named(2)
    ledger.spend(roster, fl.Reports([1, 0], 0.5, answered=[True, False]))
    charge = ledger.charge(roster, fl.Reports([0, 1], 0.1, answered=[False, True]))
    assert (charge.after, charge.total) == (0.1, 0.5)


def test_a_draw_is_not_reused_for_a_list_with_another_empty_building():
    ledger, names, people = Ledger(), named(4).names, np.array([900, 5000, 0])
    ledger.reports(Roster(names=names[[2, 0, 1]]), people[[2, 0, 1]], 1.0)
    assert abs(ledger.reports(Roster(names=names[[0, 1, 3]]), people, 1.0).values[2]) < 100


def test_tries_are_the_draws_over_the_same_counts():
    ledger, roster, people = Ledger(), named(5), np.arange(5)
    for epsilon in (0.1, 0.2, 0.2, 0.3):
        ledger.reports(roster, people, epsilon)
    ledger.reports(roster, people + 1, 0.1)
    assert ledger.tries(roster, people) == 3
