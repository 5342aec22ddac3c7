"""Cut a sweep into short jobs. A job's numbers depend on the seed and its place in the sweep alone."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from fllinear.analysis.sweep import Case, paper_outcomes, planned_outcomes
from fllinear.arrays import Floats, Ints, Progress, no_progress
from fllinear.experiments.presets import Experiment
from fllinear.experiments.settings import METHODS, ExperimentSettings
from fllinear.planning.city import City
from fllinear.planning.methods.private import Planner
from fllinear.samples import synthetic

_HOUSEHOLD = 2.5
"""The mean that the paper draws counts around: a public figure."""

_JOB_SIZE = 2_000_000
"""Locations times values times instances."""
_TOWN_WORK, _TUNED_WORK = 50, 2_000
"""Making a town and making a tuned plan, in the same measure, as numbers of values."""


_PULSE = 0.1
"""Seconds between calls of `progress` while nothing ends."""

_WORKERS = threading.Lock()


class Job(NamedTuple):
    panel: int
    instances: range
    values: range
    tuned: bool
    work: int


def _pieces(count: int, size: int) -> Iterator[range]:
    size = max(size, 1)
    return (range(start, min(start + size, count)) for start in range(0, count, size))


@dataclass(frozen=True, eq=False)
class Sweep:
    experiment: Experiment
    settings: ExperimentSettings
    values: Floats
    given: tuple[City, Ints] | None
    """The real locations and their counts, if the towns are not synthetic."""

    @property
    def panels(self) -> int:
        return 1 if self.experiment.towns == "own" else len(self.settings.cost_ranges)

    @property
    def tuned_values(self) -> list[range]:
        """For each tuned plan of an instance, the values that it stands for."""
        if self.experiment.swept == "delta":
            return [range(len(self.values))]
        if self.settings.tuned_steps >= len(self.values):
            return list(_pieces(len(self.values), 1))
        scale = (
            np.log(self.values)
            if self.settings.log_steps or self.experiment.swept == "epsilon"
            else self.values
        )
        wanted = np.linspace(scale[0], scale[-1], self.settings.tuned_steps)
        return [range(i, i + 1) for i in sorted({int(np.abs(scale - each).argmin()) for each in wanted})]

    def _size(self, value: int) -> int:
        if self.given:
            return len(self.given[0])
        return int(self.values[value]) if self.experiment.swept == "n" else self.settings.n

    def jobs(self) -> Iterator[Job]:
        """The slow ones first, so that no worker is left alone with one at the end."""
        settings, own, count = self.settings, self.experiment.towns == "own", len(self.values)
        if "tuned" in settings.method_names:
            most = min(settings.tuned_instances, settings.instances)
            # On one city, runs share their designs.
            runs = _pieces(most, _JOB_SIZE // self._size(0) if own else 1)
            for panel, instances, values in product(range(self.panels), runs, self.tuned_values):
                yield Job(panel, instances, values, True, _TUNED_WORK * self._size(values[0]))
        width = 1 if self.experiment.swept == "n" else count
        if own:
            width = max(4, _JOB_SIZE // (_TOWN_WORK * self._size(0)))
        for panel, values in product(range(self.panels), _pieces(count, width)):
            work = self._size(values[0]) * (len(values) + (0 if own else _TOWN_WORK))
            for instances in _pieces(settings.instances, _JOB_SIZE * (5 if own else 1) // work):
                yield Job(panel, instances, values, False, work * len(instances))

    def town(self, panel: int, instance: int, value: int) -> tuple[City, Ints]:
        settings, towns = self.settings, self.experiment.towns
        seed, costs = (settings.seed, instance), settings.cost_ranges[panel]
        if self.given:
            city, people = self.given
            if towns != "own":
                city = City.on(city.metric, synthetic.random_costs(len(city), costs, seed=seed))
            return city, people
        if towns == "poisson":
            made = synthetic.poisson(n=self._size(value), cost_range=costs, seed=seed)
        else:
            made = synthetic.matern(
                n=self._size(value),
                gamma=settings.gamma,
                radius=settings.radius,
                cost_range=costs,
                over_disc=settings.over_disc,
                seed=seed,
            )
        return City.from_arrays(made.xy, made.cost), made.people

    def _case(self, people: Ints, value: float) -> Case:
        swept = self.experiment.swept
        return Case(
            value if swept == "epsilon" else self.settings.epsilon,
            value if swept == "delta" else self.settings.delta,
            np.full(len(people), int(value)) if swept == "people" else people,
        )

    def run(self, job: Job, progress: Progress = no_progress) -> tuple[Job, Floats]:
        """(cost, 1 if short) by instance, value and method. Tuned has one value, whatever it stands for."""
        settings, values = self.settings, self.values[job.values].tolist()
        together = [job.instances] if self.experiment.towns == "own" else [[i] for i in job.instances]
        found = []
        for instances in together:
            city, people = self.town(job.panel, instances[0], job.values[0])
            seeds = [(settings.seed, instance, 1) for instance in instances]
            if job.tuned:
                # Real counts have no public mean, so tuned estimates the crowd from the reports.
                figure = (
                    None if self.given else values[0] if self.experiment.swept == "people" else _HOUSEHOLD
                )
                planner = Planner(city, "tuned", settings.alpha, people_per_location=figure)
                scores = planned_outcomes(
                    planner, self._case(people, values[0]), seeds=seeds, progress=progress
                )
                found.append(scores[:, None, None])
            else:
                cases = [self._case(people, value) for value in values]
                found.append(
                    paper_outcomes(city, cases, alpha=settings.alpha, seeds=seeds, progress=progress)
                )
        return job, np.concatenate(found)


@contextmanager
def _own_workers(progress: Progress) -> Iterator[None]:
    """Runs take turns: joblib shares its workers within a process, so to stop one run would end another."""
    while not _WORKERS.acquire(timeout=_PULSE):
        progress(0.0)
    try:
        yield
    finally:
        _WORKERS.release()


def outcomes(sweep: Sweep, progress: Progress = no_progress) -> Floats:
    """(cost, 1 if short) by panel, instance, value and method, and NaN where a method did not run.

    An exception from `progress` ends the workers, and is raised again.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    jobs = list(sweep.jobs())
    found = np.full((sweep.panels, sweep.settings.instances, len(sweep.values), len(METHODS), 2), np.nan)
    total, done, last = sum(job.work for job in jobs), 0, time.monotonic()

    def pulse(_: float) -> None:
        nonlocal last
        if time.monotonic() - last > _PULSE:
            progress(done / total)
            last = time.monotonic()

    def gather(workers: int, inside: Progress) -> None:
        nonlocal done
        # max_nbytes=None keeps arrays, which may be true counts, out of joblib's temporary files.
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(delayed(sweep.run)(job, inside) for job in jobs)
        try:
            for job, scores in results:
                place = np.ix_(job.instances, job.values, [3] if job.tuned else [0, 1, 2])
                found[job.panel][place] = scores
                done += job.work
                progress(done / total)
        except BaseException as error:
            results.throw(error)  # joblib ends its workers when its generator meets an exception.
            raise

    progress(0.0)
    if effective_n_jobs(workers := sweep.settings.workers or -1) == 1:
        gather(1, pulse)
    else:
        with _own_workers(progress):
            gather(workers, no_progress)
    return found
