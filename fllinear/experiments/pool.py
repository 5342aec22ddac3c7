"""Run a sweep's jobs through joblib, so that they can be watched and stopped."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fllinear.arrays import Floats, Progress, silent
from fllinear.experiments.jobs import Sweep
from fllinear.experiments.settings import METHODS

_PULSE = 0.1
"""Seconds between calls of `progress` while nothing ends."""

_WORKERS = threading.Lock()


@contextmanager
def _own_workers(progress: Progress) -> Iterator[None]:
    """Runs take turns: joblib shares its workers within a process, so to stop one run would end another."""
    while not _WORKERS.acquire(timeout=_PULSE):
        progress(0.0)
    try:
        yield
    finally:
        _WORKERS.release()


def outcomes(sweep: Sweep, progress: Progress = silent) -> Floats:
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
            gather(workers, silent)
    return found
