"""Merge units into larger ones: zones, which must stay whole, and the coarse levels of the search."""

from dataclasses import dataclass, replace

import numpy as np

from fllinear.arrays import Ints, labels, sums
from fllinear.planning.catchments import adjacency
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment, between
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane
from fllinear.routing.zones import can_tabulate, centres, common_sites, middles, zone_matrix


def _commonest(group: Ints, site: Ints, count: int) -> Ints:
    """For each group, the site that most of its units with a site have."""
    found, has = np.full(count, NOWHERE), site != NOWHERE
    span = int(site.max()) + 2
    keys, votes = np.unique(group[has] * span + site[has], return_counts=True)
    keys = keys[np.lexsort((-votes, keys // span))]
    winners = keys[np.diff(keys // span, prepend=-1) > 0]
    found[winners // span] = winners % span
    return found


def _merged(problem: Problem, group: Ints, *, tabulate: bool) -> Problem:
    """With a unit for each group, and no fallback yet. Unless walks are tabulated, a point stands for it."""
    metric, city, weight, count = problem.metric, problem.city, problem.people + 1e-9, int(group.max()) + 1
    radius = np.zeros(count)
    if tabulate:
        metric = zone_matrix(metric, group, weight, np.flatnonzero(city.allowed), city.max_distance)
    elif isinstance(metric, Plane):
        metric = Plane(centres(metric.xy, group, weight), metric.site_xy)
    else:
        metric = metric.take(middles(metric.xy, group, weight))
    if not tabulate and city.max_distance < np.inf:
        np.maximum.at(radius, group, problem.radius + between(problem.metric.xy, metric.xy[group]))
    return replace(
        problem,
        metric=metric,
        people=sums(group, problem.people, count),
        draws=sums(group, problem.draws, count),
        variance=sums(group, problem.variance, count),
        members=sums(group, problem.members, count),
        radius=radius,
        anchor=_commonest(group, problem.anchor, count),
        earlier=_commonest(group, problem.earlier, count),
        fallback=Assignment.empty(count),
        adjacency=None if problem.adjacency is None else problem.adjacency.merged(group),
    )


def coarsened(problem: Problem, now: Assignment, stride: int, offset: int) -> tuple[Problem, Ints]:
    """About `stride` neighbours make a unit, whose fallback is their usual shelter. Also gives the groups."""
    metric, kinds = problem.metric, [problem.earlier, problem.anchor]
    # Where the usual shelter may be out of some member's reach with no other to open, all share one.
    has_gaps = isinstance(metric, Matrix) and (np.isinf(metric.distances) & problem.city.allowed).any()
    if problem.city.counts_shelters or has_gaps:
        kinds.append(now.site)
    along = np.empty(len(problem), dtype=np.int64)
    along[curve_order(problem.metric.xy)] = np.arange(len(problem)) + offset
    group = along // stride
    for kind in kinds:
        if (kind != NOWHERE).any():
            group = labels(group * (len(problem.room) + 1) + kind + 1, len(group))
    if problem.adjacency is not None:
        group = group * len(group) + problem.adjacency.pieces(group)
    group = labels(group, len(group))
    coarse = _merged(problem, group, tabulate=isinstance(metric, Matrix))
    site = _commonest(group, now.site, len(coarse))
    walks = np.where(site == NOWHERE, np.inf, coarse.metric.distance(np.arange(len(coarse)), site))
    return replace(coarse, fallback=Assignment(site, walks)), group


@dataclass(frozen=True, eq=False)
class Zoning:
    """`zoned` has a unit for each zone of `whole`, which has one for each location."""

    whole: Problem
    zoned: Problem
    zone: Ints | None = None
    exact: bool = True
    """Whether `zoned` has each zone's mean walk. If not, one point stands for the zone."""

    @classmethod
    def of(cls, whole: Problem, zone: Ints | None) -> "Zoning":
        """Some site is within reach of all members of each zone. Streets become a table if that is small."""
        city, sites = whole.city, np.flatnonzero(whole.city.allowed)
        tabulate, ready = can_tabulate(city.metric, sites), whole.is_quick
        if city.catchments == "connected":
            whole = replace(whole, adjacency=adjacency(city.metric))
        if zone is None or zone.max() + 1 == len(city):
            if tabulate and not ready:
                each = np.arange(len(city))
                whole = replace(whole, metric=zone_matrix(city.metric, each, whole.members, sites, np.inf))
            return cls(whole, whole)
        zone, anchor = _anchored(whole, zone)
        zoned = replace(_merged(whole, zone, tabulate=tabulate), anchor=np.full(len(anchor), NOWHERE))
        fallback = zoned.cheapest_of(sites)
        site = np.where(anchor == NOWHERE, fallback.site, anchor)
        if (site == NOWHERE).any():
            site = np.where(site == NOWHERE, common_sites(city.metric, zone, sites, city.max_distance), site)
            site = np.where(site == NOWHERE, _commonest(zone, whole.fallback.site, len(site)), site)
        if len(other := np.flatnonzero(site != fallback.site)):
            fallback = fallback.put(other, Assignment(site[other], zoned.metric.distance(other, site[other])))
        return cls(whole, replace(zoned, anchor=anchor, fallback=fallback), zone, tabulate)

    def spread(self, assignment: Assignment) -> Assignment:
        """Each member goes where its zone does, by a walk of its own and within the walking limit."""
        if self.zone is None:
            return assignment
        city, site = self.whole.city, assignment.site.copy()
        free = replace(self.whole, anchor=np.full(len(city), NOWHERE), fallback=Assignment.empty(len(city)))
        found = free.walked(site[self.zone])
        choices = [self.zoned.shelters(assignment)]
        for sites in choices if city.counts_shelters else [*choices, np.flatnonzero(city.allowed)]:
            torn = np.unique(self.zone[(found.site == NOWHERE) & (assignment.site[self.zone] != NOWHERE)])
            if len(torn):
                site[torn] = common_sites(city.metric, self.zone, sites, city.max_distance)[torn]
                found = free.walked(site[self.zone])
        return found


def _anchored(whole: Problem, zone: Ints) -> tuple[Ints, Ints]:
    """The zones, and the site that each must go to: that of a member, where all members can.

    A location that is sent by hand to where its zone does not go becomes a zone of its own.
    """
    city, count = whole.city, int(zone.max()) + 1
    if not len(city.anchors.site):
        return zone, np.full(count, NOWHERE)
    anchor, first = np.full(count, NOWHERE), np.unique(zone[city.anchors.location], return_index=True)[1]
    anchor[zone[city.anchors.location[first]]] = city.anchors.site[first]
    bound = np.flatnonzero(anchor[zone] != NOWHERE)
    site = anchor[zone[bound]]
    anchor[zone[bound[~city.may_use(site, city.metric.distance(bound, site))]]] = NOWHERE
    alone = city.sent.site != anchor[zone[city.sent.location]]
    zone = zone.copy()
    zone[city.sent.location[alone]] = count + np.arange(alone.sum())
    kept, zone = np.unique(zone, return_inverse=True)
    return zone, np.append(anchor, city.sent.site[alone])[kept]
