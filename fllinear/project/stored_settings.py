"""Settings as a project file stores them. The keys are the format's, whatever the attributes are called."""

from typing import Any

from fllinear.town.settings import Edit, Settings

Tree = dict[str, Any]


def settings_tree(settings: Settings) -> Tree:
    return {
        "method": settings.method,
        "epsilon": settings.epsilon,
        "alpha": settings.alpha,
        "delta": settings.delta,
        "people_per_location": settings.people_per_location,
        "assumed_people": settings.assumed_people,
        "seed": settings.seed,
        "cost_rule": settings.cost_rule,
        "cost": settings.cost,
        "travel_cost": settings.travel_cost,
        "use_sites": settings.use_sites,
        "use_streets": settings.use_streets,
        "use_hazard": settings.use_hazard,
        "only_hazard_evacuates": settings.only_hazard_evacuates,
        "hazard_closes_streets": settings.hazard_closes_streets,
        "max_distance": settings.max_distance,
        "limit_rule": settings.limit_rule,
        "area_per_person": settings.area_per_person,
        "walking_speed": settings.walking_speed,
        "time_limit": settings.time_limit,
        "edits": [_edit_tree(edit) for edit in settings.edits],
        "noise_per": settings.noise_per,
        "most_people": settings.most_people,
        "set_aside": list(settings.set_aside),
        "confirmed": list(settings.confirmed),
        "opening_cost": settings.opening_cost,
        "opening_assumed": settings.opening_assumed,
        "most_shelters": settings.most_shelters,
        "turnout": settings.turnout,
        "zones": settings.zones,
        "preset": list(settings.preset),
    }


def settings_from(tree: Tree) -> Settings:
    """The keys from `noise_per` on came with version 2. Without them, a plan is what it was in version 1."""
    settings = Settings(
        method=tree["method"],
        epsilon=tree["epsilon"],
        alpha=tree["alpha"],
        delta=tree["delta"],
        people_per_location=tree["people_per_location"],
        assumed_people=tree["assumed_people"],
        seed=tree["seed"],
        cost_rule=tree["cost_rule"],
        cost=tree["cost"],
        travel_cost=tree["travel_cost"],
        use_sites=tree["use_sites"],
        use_streets=tree["use_streets"],
        use_hazard=tree["use_hazard"],
        only_hazard_evacuates=tree["only_hazard_evacuates"],
        hazard_closes_streets=tree["hazard_closes_streets"],
        max_distance=tree["max_distance"],
        limit_rule=tree["limit_rule"],
        area_per_person=tree["area_per_person"],
        walking_speed=tree["walking_speed"],
        time_limit=tree["time_limit"],
        edits=tuple(_edit_from(edit) for edit in tree["edits"]),
        noise_per=tree.get("noise_per", "location"),
        most_people=tree.get("most_people"),
        set_aside=tuple(tree.get("set_aside", ())),
        confirmed=tuple(tree.get("confirmed", ())),
        opening_cost=tree.get("opening_cost"),
        opening_assumed=tree.get("opening_assumed", False),
        most_shelters=tree.get("most_shelters"),
        turnout=tree.get("turnout", 1.0),
        zones=tree.get("zones", "given"),
        preset=tuple(tree.get("preset", ())),
    )
    if not set(settings.preset) <= settings_tree(settings).keys():
        raise ValueError("a preset that is no setting")
    return settings


def _edit_tree(edit: Edit) -> Tree:
    return {
        "action": edit.action,
        "site": edit.site,
        "x": edit.x,
        "y": edit.y,
        "name": edit.name,
        "cost": edit.cost,
        "limit": edit.limit,
        "opening_cost": edit.opening_cost,
    }


def _edit_from(tree: Tree) -> Edit:
    return Edit(
        tree["action"],
        tree["site"],
        tree["x"],
        tree["y"],
        tree["name"],
        tree["cost"],
        tree["limit"],
        tree.get("opening_cost"),
    )
