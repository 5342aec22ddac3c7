"""The texts of the page on which a resident finds their shelter. `draw.residents` builds it."""

from fllinear.arrays import Progress, no_progress
from fllinear.export.tables import FORMAT_VERSION
from fllinear.io.phrases import phrases
from fllinear.plot.residents_page import residents_html
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts


def residents_page(scenario: Scenario, presentation: Presentation, progress: Progress = no_progress) -> str:
    """The page holds no figure of people, so it gives the verdict and the kind of noise without any."""
    plan = scenario.plan
    return residents_html(
        scenario.setup.used,
        plan,
        phrases=phrases("residents", presentation.languages, presentation.catalogue),
        about={
            "title": presentation.title,
            "date": presentation.date,
            "marking": promises.marking(scenario),
            "workable": verdicts.is_ready(scenario),
            "modelled": scenario.modelled,
            "noise": f"noise_{scenario.noise_per or 'none'}",
            "version": FORMAT_VERSION,
        },
        speed=scenario.settings.walking_speed,
        progress=progress,
    )
