"""Pairs for the locations that no shelter saves, so that they get places and the best chance there is."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.planning.city import City
from fllinear.planning.search.covering import sites_that_reach_most
from fllinear.routing.timed import Timed, Timetable

Table = NDArray[np.float32]

_SAME_CHANCE = 0.01  # Minutes.
_WORSE_CHANCES = (0.5, 1, 2, 5, 10, np.inf)  # The minutes that the late give up, in turn, to find room.
_NO_WAY = 1e4
_FEWEST_PEOPLE = 0.01
_MOST_SWEEPS = 10
_FLOW_UNITS = 10**9


def best_chances(city: City, people: Floats | Ints | None, *, usable: float = 1.0) -> City:
    """The city with a pair for each location that is too late, beside the pairs that are in time.

    Under a greatest number of shelters, the sites that save the most `people` decide who is late. Without
    `people`, every location counts the same, and no room is looked for. `usable` is the share of a site's
    limit that people may fill, where the rest is for margins.
    """
    if not isinstance(city.metric, Timed) or city.metric.timetable.walker.conditions.arrival is None:
        return city
    timetable = city.metric.timetable
    weight = np.where(city.evacuates, 1.0 if people is None else np.maximum(people, _FEWEST_PEOPLE), 0.0)
    near = (timetable.effort <= np.float64(city.max_distance)) & np.isfinite(timetable.effort) & city.allowed
    in_time = timetable.to_spare >= 0
    chosen = np.flatnonzero(city.allowed)
    if city.counts_shelters:
        chosen = _saving_most(city, timetable, near, weight)
    # Someone whom only the walking limit keeps from safety has no shelter, and is not sent into the hazard.
    late = np.flatnonzero(city.evacuates & ~in_time[:, chosen].any(axis=1) & near[:, chosen].any(axis=1))
    pairs = near & in_time
    chance = np.where(near[late], timetable.to_spare[late], -np.inf)
    given_up = chance[:, chosen].max(axis=1, initial=-np.inf, keepdims=True) - chance
    pairs[late] = given_up <= _SAME_CHANCE
    if people is not None and city.has_limits and len(late):
        room = np.where(np.isin(np.arange(len(city.cost)), chosen), city.limit * usable / city.turnout, 0)
        for minutes in _WORSE_CHANCES:
            crowded = _crowded(pairs, weight, room)[late]
            if not crowded.any():
                break
            pairs[late[crowded]] = (given_up[crowded] <= minutes) & near[late[crowded]]
    if city.counts_shelters and city.zones is not None:
        going = city.evacuates & pairs[:, chosen].any(axis=1)
        _keep_zones_within(pairs, city.zones, _sparing_zones(city, pairs, going, chosen), going)
    pairs[city.sent.location, city.sent.site] = True
    return replace(city, metric=Timed.of(timetable, pairs | (in_time & ~near)))


def _must_open(city: City) -> Bools:
    return city.pinned | np.isin(np.arange(len(city.cost)), city.sent.site)


def _saving_most(city: City, timetable: Timetable, near: Bools, weight: Floats) -> Ints:
    """The sites with the most people in time, then with the fewest minutes late, then with short walks."""
    pinned = _must_open(city)
    chosen = np.flatnonzero(pinned)
    plain = replace(city, metric=Timed.of(timetable), pinned=pinned, zones=None)
    if len(plain.served):
        chosen = np.union1d(chosen, sites_that_reach_most(plain.core, weight[plain.served]))
    sites, rows = np.flatnonzero(city.allowed), np.flatnonzero(weight)
    fate = _fates(timetable, near)[np.ix_(rows, sites)]
    assert city.most_shelters is not None
    columns = np.searchsorted(sites, chosen).tolist()
    return sites[_swapped(fate, weight[rows], columns, pinned[sites], city.most_shelters)]


def _fates(timetable: Timetable, near: Bools) -> Table:
    """For each pair, less is better: under 1 by its walk if it is in time, or else 1 and its minutes late."""
    longest = timetable.effort.max(initial=1, where=near)
    fate = np.where(timetable.to_spare >= 0, timetable.effort / (2 * longest), 1 - timetable.to_spare)
    fate[~near] = _NO_WAY
    return fate


def _swapped(fate: Table, weight: Floats, chosen: list[int], pinned: Bools, most: int) -> list[int]:
    """These columns and more, up to `most`. Each in turn gives way to the best for its own and the late."""

    def best_beside(others: list[int], own: int | None) -> int:
        rest = fate[:, others].min(axis=1, initial=_NO_WAY)
        rows = np.flatnonzero((rest >= 1) | (own is None or fate[:, own] < rest))
        after = np.minimum(fate[rows], rest[rows, None])
        aims = (after >= 1, np.maximum(after - 1, 0), np.minimum(after, 1))
        late, minutes, walks = (np.round(weight[rows] @ aim, 4) for aim in aims)
        late[others] = np.inf
        return int(np.lexsort((np.arange(len(late)) != own, walks, minutes, late))[0])

    while len(chosen) < most:
        chosen = [*chosen, best_beside(chosen, None)]
    for _ in range(_MOST_SWEEPS):
        before = list(chosen)
        for at, own in enumerate(before):
            if not pinned[own]:
                chosen[at] = best_beside(chosen[:at] + chosen[at + 1 :], own)
        if chosen == before:
            break
    return sorted(chosen)


def _crowded(pairs: Bools, people: Floats, room: Floats) -> Bools:
    """The locations whose sites cannot hold all who have no other, even if people could be split at will."""
    packed = np.packbits(np.ascontiguousarray(pairs & (room > 0)), axis=1)
    alike = packed.view(f"V{packed.shape[1]}").ravel()  # Far quicker to sort than rows are.
    _, example, kind = np.unique(alike, return_index=True, return_inverse=True)
    kinds, sites = len(example), len(room)
    row, column = np.nonzero(pairs[example] & (room > 0))
    unit = people.sum() / _FLOW_UNITS
    source, sink = kinds + sites, kinds + sites + 1
    start = np.concatenate([np.full(kinds, source), row, kinds + np.arange(sites)])
    end = np.concatenate([np.arange(kinds), kinds + column, np.full(sites, sink)])
    coming, held = np.floor(sums(kind, people, kinds) / unit), np.ceil(room / unit)
    most = np.concatenate([coming, np.full(len(row), np.inf), held]).clip(max=_FLOW_UNITS + 1)
    ends = start.astype(np.int32), end.astype(np.int32)
    network = coo_array((most.astype(np.int32), ends), shape=(sink + 1, sink + 1)).tocsr()
    unused = (network - maximum_flow(network, source, sink).flow) > 0
    return np.isin(kind, breadth_first_order(unused, source, return_predecessors=False))


def _takes_whole(pairs: Bools, zones: Ints, going: Bools) -> Bools:
    """For each zone and site, whether all members who are `going` may go there."""
    rows = np.flatnonzero(going)
    members = coo_array(
        (np.ones(len(rows), dtype=bool), (zones[rows], rows)), shape=(zones.max() + 1, len(zones))
    )
    return np.asarray(~(members @ ~pairs))


def _sparing_zones(city: City, pairs: Bools, going: Bools, chosen: Ints) -> Ints:
    """The chosen sites, or others that take all who are `going` too, and keep more zones whole."""
    assert city.zones is not None
    whole = _takes_whole(pairs, city.zones, going)
    possible, kept = np.asarray(whole.any(axis=1)), whole[:, chosen].any(axis=1)
    if (kept == possible).all():
        return chosen
    # The members of a zone that no site takes whole each stand for themselves.
    units = np.concatenate([whole[possible], pairs[going & ~possible[city.zones]]])
    pinned = _must_open(city)
    zoned = City.from_matrix(
        np.where(units, 1.0, np.inf),
        0,
        must_open=pinned,
        must_close=~city.allowed,
        most_shelters=city.most_shelters,
    )
    other = np.union1d(sites_that_reach_most(zoned.core, np.ones(len(zoned.served))), np.flatnonzero(pinned))
    better = pairs[np.ix_(going, other)].any(axis=1).all() and whole[:, other].any(axis=1).sum() > kept.sum()
    return other if better else chosen


def _keep_zones_within(pairs: Bools, zones: Ints, chosen: Ints, going: Bools) -> None:
    """Leave only the chosen sites to a zone that none of them can take whole. It is then split among them."""
    kept = np.asarray(_takes_whole(pairs[:, chosen], zones, going).any(axis=1))
    pairs[~kept[zones]] &= np.isin(np.arange(pairs.shape[1]), chosen)
