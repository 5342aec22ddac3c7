"""What the dashboard sets before the planner has. The library and the command line do not."""

from fllinear.workflow.work.settings import Settings
from fllinear.workflow.work.workspace import Workspace


def karhula_settings() -> Settings:
    """The settings that the bundled town opens with."""
    return Settings().with_presets(
        epsilon=1.0, limit_rule="area", opening_cost=5000.0, opening_assumed=True, zones="neighbours"
    )


def for_upload(work: Workspace) -> None:
    """Fill in what the loaded files leave open. What the planner has set stays."""
    if work.settings.zones == "given":
        work.settings = work.settings.with_presets(zones="neighbours")
