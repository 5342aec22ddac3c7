"""The texts of the page on which a resident finds their shelter. `draw.residents` builds it."""

from fllinear.arrays import Progress, silent
from fllinear.export.tables import FORMAT_VERSION
from fllinear.io.phrases import phrases
from fllinear.plot.residents_page import residents_html
from fllinear.town.presentation import Cover
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts


def residents_page(scenario: Scenario, cover: Cover, progress: Progress = silent) -> str:
    """The page holds no figure of people, so it gives the verdict and the kind of noise without any."""
    plan = scenario.plan
    return residents_html(
        scenario.setup.used,
        plan,
        phrases=phrases("residents", cover.languages, cover.catalogue),
        about={
            "title": cover.title,
            "date": cover.date,
            "marking": promises.marking(scenario),
            "workable": verdicts.is_ready(scenario),
            "modelled": scenario.modelled,
            "noise": f"noise_{scenario.noise_per or 'none'}",
            "version": FORMAT_VERSION,
        },
        speed=scenario.settings.walking_speed,
        progress=progress,
    )
