"""A plain walk along a route, which shares no code with the product's timing."""

import numpy as np


def least_to_spare(route, comes, speed, delay, step=0.25, height=None):
    """The least minutes by which a walker is ahead of the hazard, and the minutes of the walk.

    `comes` gives the hazard's minute, or NaN for never, at each of some points. `height` gives their heights.
    """
    along = np.append(0, np.cumsum(np.hypot(*np.diff(route, axis=0).T)))
    stops = np.union1d(along, np.arange(0, along[-1], step))
    points = np.column_stack([np.interp(stops, along, axis) for axis in np.transpose(route)])
    run = np.diff(stops)
    slope = 0 if height is None else np.diff(height(points)) / run
    clock = np.append(0, np.cumsum(run / (60 * speed * np.exp(-3.5 * (np.abs(slope + 0.05) - 0.05)))))
    return np.fmin.reduce(comes(points) - delay - clock, initial=np.inf), clock[-1]


def cell_values(values, cell):
    """For a grid whose first row is the lowest, and which starts at 0, 0."""

    def at(points):
        column, row = np.floor(points / cell).astype(int).T
        inside = (column >= 0) & (column < values.shape[1]) & (row >= 0) & (row < values.shape[0])
        return np.where(inside, values[row * inside, column * inside], np.nan)

    return at
