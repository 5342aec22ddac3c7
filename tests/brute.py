"""Slow and plain answers, written from the paper and sharing no code with the package."""

import functools
import itertools
import math

import numpy as np
from hypothesis import strategies as st
from scipy import stats


def distances(xy, sites=None):
    difference = np.asarray(xy, float)[:, None] - np.asarray(xy if sites is None else sites, float)[None]
    return np.sqrt((difference**2).sum(axis=2))


def cheapest(d, cost, among=None, limit=math.inf):
    among = range(len(cost)) if among is None else among
    offers = [
        [(cost[s] + row[s], cost[s], s) for s in among if row[s] <= limit and row[s] < math.inf] for row in d
    ]
    return [min(offer)[2] if offer else -1 for offer in offers]


def reconnected(d, between_sites, cost, delta):
    kept = []
    for site in sorted(set(cheapest(d, cost)), key=lambda s: (cost[s], s)):
        if all(between_sites[site, other] > 2 * delta for other in kept):
            kept.append(site)
    rest = cheapest(d, cost, kept)
    return [next((s for s in kept if row[s] <= delta), other) for row, other in zip(d, rest, strict=True)]


def capacities(site, reports, epsilon, alpha):
    """The paper's, rounded up, for the shelters in ascending order."""
    groups = [reports[site == shelter] for shelter in sorted(set(site))]
    margin = 2 / epsilon * math.log(2 * len(site) / alpha)
    return [max(0, math.ceil(own.sum() + margin * math.sqrt(len(own)))) for own in groups]


def tail(draws, epsilon, margin):
    """P(sum > margin), for a difference of two negative binomials."""
    one = stats.nbinom(draws, -math.expm1(-epsilon))
    reach = 14 * one.std() + 60 / epsilon
    values = np.arange(max(0, int(one.mean() - reach - margin)), int(one.mean() + reach))
    return float(one.pmf(values) @ one.sf(values + margin))


def tails_by_convolution(most_draws, epsilon):
    """For each number of draws, P(sum > m) for m = 0, 1, ... while it is above 1e-9."""
    reach = int(40 / epsilon)
    one = np.exp(-epsilon * np.abs(np.arange(-reach, reach + 1))) * math.tanh(epsilon / 2)
    mass, tails = np.ones(1), {}
    for draws in range(1, most_draws + 1):
        mass = np.convolve(mass, one)
        above = np.cumsum(mass[::-1])[::-1][len(mass) // 2 + 1 :]
        tails[draws] = above[above > 1e-9]
    return tails


def least_margin_cost(sizes, prices, tails, alpha):
    """Over every choice of whole margins that costs no more than equal shares of alpha."""
    most = prices @ [(tails[size] > alpha / len(sizes)).sum() for size in sizes] * (1 + 1e-9)
    safe, cost = np.ones(1), np.zeros(1)
    for size, price in zip(sizes, prices, strict=True):
        safe = np.outer(safe, 1 - tails[size]).ravel()
        cost = np.add.outer(cost, price * np.arange(len(tails[size]))).ravel()
        able = np.flatnonzero((safe >= 1 - alpha) & (cost <= most))
        order = able[np.argsort(-safe[able])]
        front = order[cost[order] <= np.minimum.accumulate(cost[order])]
        safe, cost = safe[front], cost[front]
    return cost.min()


def least_expected_cost(d, cost, people, epsilon, alpha):
    """Over every assignment."""
    n, m = d.shape
    every = np.array(list(itertools.product(range(m), repeat=n)))
    serving = (people * (cost + d)[np.arange(n), every]).sum(axis=1)
    sizes = (every[:, :, None] == np.arange(m)).sum(axis=1)
    tails, best, seen = tails_by_convolution(n, epsilon), math.inf, set()
    least = np.array([0] + [(tails[k] > alpha).sum() for k in range(1, n + 1)])
    floor = serving + least[sizes] @ cost
    for i in np.argsort(floor):
        if floor[i] >= best:
            break
        if (key := sizes[i].tobytes()) not in seen:
            seen.add(key)
            used = sizes[i] > 0
            best = min(best, serving[i] + least_margin_cost(sizes[i][used], cost[used], tails, alpha))
    return best


def equal_share_margins(most_draws, epsilon, alpha):
    """From a number of shelters to the least margin for 0, 1, ... draws, when all take one share of alpha."""
    size = 2 ** math.ceil(math.log2((16 * math.sqrt(2 * most_draws) + 80) / epsilon))
    one = stats.dlaplace(epsilon).pmf(np.fft.fftfreq(size, 1 / size))
    mass = np.fft.irfft(np.fft.rfft(one).real ** np.arange(most_draws + 1)[:, None])
    above = 1 - np.cumsum(np.fft.fftshift(mass, axes=1), axis=1)[:, size // 2 :]
    return functools.cache(lambda shelters: (above > 1 - (1 - alpha) ** (1 / shelters)).sum(axis=1))


def plain_search(d, cost, people, epsilon, alpha):
    """Close, move and reassign until nothing helps. Returns each location's site, and the margins' cost."""
    rows, offer = np.arange(len(d)), cost + d
    serving, margins = np.reshape(people, (-1, 1)) * offer, equal_share_margins(len(d), epsilon, alpha)

    def margin_cost(site):
        sizes = np.bincount(site, minlength=len(cost))
        return cost @ margins(np.count_nonzero(sizes))[sizes]

    def total(site):
        return serving[rows, site].sum() + margin_cost(site)

    def among(shelters):
        return shelters[offer[:, shelters].argmin(axis=1)]

    site, before = offer.argmin(axis=1), math.inf
    while total(site) < before:
        before = total(site)
        for shelter in sorted(set(site), key=lambda s: (site == s).sum()):
            others, own = np.setdiff1d(site, shelter), site == shelter
            better = (serving[own].sum(axis=0) + cost * margins(len(others) + 1)[own.sum()]).argmin()
            trials = [site, np.where(own, better, site), among(np.append(others, better))]
            if len(others):
                trials += [among(others), np.where(own, among(others), site)]
            site = min(trials, key=total)
        shelters = np.unique(site)
        for row, near in enumerate(shelters[offer[:, shelters].argsort(axis=1)[:, :2]]):
            site = min([site, *(np.where(rows == row, other, site) for other in near)], key=total)
    return site, margin_cost(site)


@st.composite
def towns(draw, most=30):
    """Small lattices with few cost levels, so that points repeat and totals tie."""
    n = draw(st.integers(1, most))
    side = draw(st.sampled_from([0, 2, 6, 40]))
    xy = draw(st.lists(st.tuples(st.integers(0, side), st.integers(0, side)), min_size=n, max_size=n))
    levels = draw(st.sampled_from([[0], [3], [0, 1, 2], [1, 1.5, 2, 7, 30]]))
    cost = draw(st.lists(st.sampled_from(levels), min_size=n, max_size=n))
    people = draw(st.lists(st.integers(0, 9), min_size=n, max_size=n))
    return np.array(xy, float), np.array(cost, float), np.array(people)


def best_plan(
    d,
    cost,
    people,
    *,
    opening_cost=0,
    most_shelters=None,
    limit=None,
    max_distance=None,
    zones=None,
    must_open=(),
    turnout=1,
    sent_to=None,
):
    """(people left out, excess, cost) of the best of all assignments. Site -1 is none."""
    n, m = d.shape
    d = np.where(d > (math.inf if max_distance is None else max_distance), math.inf, d)
    zone = np.unique(np.arange(n) if zones is None else zones, return_inverse=True)[1]
    every = np.array(list(itertools.product(range(-1, m), repeat=zone.max() + 1)))[:, zone]
    walk = np.where(every < 0, 0, d[np.arange(n), every])
    goes = every[:, :, None] == np.arange(m)
    is_open = goes.any(axis=1) | np.isin(np.arange(m), must_open)
    able = np.isfinite(walk).all(axis=1) & (is_open.sum(axis=1) <= (most_shelters or m))
    for pin in must_open:
        able &= np.isinf(d[:, pin].min()) | (every[:, d[:, pin].argmin()] == pin)
    if sent_to is not None:
        able &= ((every == sent_to) | (np.array(sent_to) < 0)).all(axis=1)
    load = np.ceil(((goes[able] * people[:, None]).sum(axis=1) * turnout).round(9))
    excess = np.maximum(load - (math.inf if limit is None else limit), 0).sum(axis=1)
    paid = load @ cost + walk[able] @ people * turnout + (is_open[able] * opening_cost).sum(axis=1)
    return min(zip((every[able] < 0) @ people, excess, paid, strict=True))
