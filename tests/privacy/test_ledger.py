import math
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
from towns import homes, workspace_of

import fllinear as fl
from fllinear.files.ledger_store import ledger_path, stored_ledger
from fllinear.workflow.intake.sources import Inputs, with_modelled_people
from fllinear.workflow.work.comparing import all_methods
from fllinear.workflow.work.workspace import Workspace


def export(work, **changes):
    work.spend(work.scenario(replace(work.settings, **changes)))
    return work.ledger.spent(work.keys)


def sharing(work, rows):
    other = workspace_of(rows)
    other.ledger = work.ledger
    return other


def test_all_methods_and_settings_share_one_draw_and_cost_epsilon_once():
    work = workspace_of(homes())
    first = work.reports().values
    for each in all_methods(work).values():
        assert each.reports is None or (each.reports.values == first).all()
    assert work.ledger.spent(work.keys) == 0
    assert [export(work), export(work, method="reconnection"), export(work, alpha=0.2, cost_rule="same")] == [
        0.1
    ] * 3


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
    assert export(sharing(work, [{**row, "lon": row["lon"] + 0.1} for row in homes()])) == 0.1


def test_changed_counts_never_reuse_the_old_reports():
    work, rows = workspace_of(homes()), homes()
    export(work)
    rows[3]["people"] += 5000
    changed = sharing(work, rows)
    assert changed.reports().values[3] > 4000
    assert export(changed) == 0.2


def test_a_trial_with_modelled_people_spends_nothing_of_the_real_ones():
    work = workspace_of(homes())
    trial = Workspace.of(with_modelled_people(Inputs(work.geography)))
    trial.ledger = work.ledger
    assert [export(trial), export(trial, epsilon=1.0), export(work)] == [0.1, 1.1, 0.1]


def test_late_answers_add_nothing():
    work = workspace_of(homes())
    work.change(assumed_people=3)
    for answered in (10, 30, 40):
        work.hold(fl.Reports(np.arange(40), 1.0, answered=np.arange(40) < answered))
        assert export(work) == 1.0


def test_the_stored_ledger_keeps_draws_and_budget_for_its_user_alone():
    work = workspace_of(homes())
    with stored_ledger() as work.ledger:
        work.budget = 0.5
        export(work)
    with stored_ledger() as ledger:
        assert (ledger.reports(work.keys, work.counts.people, 0.1).values == work.reports().values).all()
        assert ledger.charge(work.keys, work.reports()).budget == 0.5
        assert ledger.charge(work.keys + 1, work.reports()).budget == math.inf
    assert ledger_path().stat().st_mode & 0o077 == 0


def test_a_newer_or_damaged_ledger_is_refused():
    with stored_ledger():
        pass
    database = sqlite3.connect(ledger_path())
    database.execute("PRAGMA user_version = 2")
    database.close()
    with pytest.raises(fl.InputError, match="newer version 2"), stored_ledger():
        pass
    ledger_path().write_bytes(b"not a database" * 100)
    with pytest.raises(fl.InputError, match="cannot be used"), stored_ledger():
        pass
