"""Whether each catchment is one piece around its own shelter. Only public facts decide that."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from fllinear.arrays import Ints
from fllinear.planning.city import City
from fllinear.routing.base import NOWHERE, Metric
from fllinear.routing.matrix import Matrix
from fllinear.routing.neighbourhoods import neighbours

_OUTSIDE = 15  # A site this many times farther from any location than they are apart is outside the town.


def links(first: Ints, second: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(first), dtype=bool), (first, second)), shape=shape)


def nearest_locations(metric: Metric, sites: Ints) -> Ints:
    """For each of these sites, the location nearest to it on the map, or by the table if there is no map."""
    if isinstance(metric, Matrix) and not metric.placed:
        return metric.nearest[sites]
    if metric.site_xy is metric.xy:
        return sites
    return np.asarray(cKDTree(metric.xy, balanced_tree=False).query(metric.site_xy[sites])[1])


def _in_largest(piece: Ints, group: Ints) -> Ints:
    """For each group in ascending order, a member of its largest piece."""
    by_size = np.argsort(-np.bincount(piece)[piece], kind="stable")
    return by_size[np.unique(group[by_size], return_index=True)[1]]


@dataclass(frozen=True, eq=False)
class Adjacency:
    """What lies next to what."""

    neighbours: csr_array
    """A row and a column for each location."""
    doorstep: csr_array
    """A row for each site, which marks the locations around it. A site outside the town has none."""

    def pieces(self, group: Ints) -> Ints:
        """A number for each location, which it shares with those that neighbours in its group join it to."""
        first, second = self.neighbours.nonzero()
        same = group[first] == group[second]
        return np.asarray(connected_components(links(first[same], second[same], self.neighbours.shape))[1])

    def merged(self, group: Ints) -> "Adjacency":
        """Of groups numbered from 0. Only a group's largest piece counts, or it would be a bridge."""
        piece, shape = self.pieces(group), (len(group), int(group.max()) + 1)
        main = np.flatnonzero(piece == piece[_in_largest(piece, group)][group])
        members = links(main, group[main], shape)
        first, second = (members.T @ self.neighbours @ members).nonzero()
        apart = first != second
        return Adjacency(links(first[apart], second[apart], (shape[1],) * 2), self.doorstep @ members)

    def cut_off(self, site: Ints) -> Ints:
        """The locations with no chain of neighbours, all with the same shelter, to that shelter's doorstep.

        Of the catchment of a site outside the town, all but the largest piece is cut off.
        """
        piece, (shelter, location) = self.pieces(site), self.doorstep.nonzero()
        joined = np.zeros(len(site), dtype=bool)
        joined[piece[location[site[location] == shelter]]] = True
        if (is_outside := np.diff(self.doorstep.indptr) == 0).any():
            largest = _in_largest(piece, site)
            joined[piece[largest[is_outside[site[largest]]]]] = True
        return np.flatnonzero(~joined[piece] & (site != NOWHERE))


_KEPT: WeakKeyDictionary[Metric, Adjacency] = WeakKeyDictionary()


def adjacency(metric: Metric) -> Adjacency:
    """A site's doorstep is the location nearest to it, with that one's neighbours."""
    if metric not in _KEPT:
        count, (first, second) = len(metric.xy), neighbours(metric)
        beside = links(np.append(first, second), np.append(second, first), (count, count))
        inside = np.arange(len(metric.site_xy))
        nearest = nearest_locations(metric, inside)
        apart = np.hypot(*(metric.xy[first] - metric.xy[second]).T)
        if apart.any():
            away = np.hypot(*(metric.site_xy - metric.xy[nearest]).T)
            inside = np.flatnonzero(away <= _OUTSIDE * np.median(apart[apart > 0]))
        door = links(inside, nearest[inside], (len(nearest), count))
        _KEPT[metric] = Adjacency(beside, door + door @ beside)
    return _KEPT[metric]


def cut_off(city: City, shelter_of: Ints) -> Ints:
    """The locations that are not joined to their shelter by neighbours who go there too.

    >>> city = City.from_arrays([[x, 0] for x in range(6)], 0, sites=[[0, 0], [3, 0]])
    >>> cut_off(city, np.array([0, 0, 1, 1, 1, 0])).tolist()
    [5]
    """
    return city.served[adjacency(city.core.metric).cut_off(shelter_of[city.served])]
