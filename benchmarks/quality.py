"""What the private methods cost on the reference instances, and how often a tuned plan falls short.

python -m benchmarks.quality FOLDER

FOLDER holds chiang_mai.csv, matern.csv and poisson.csv, with the columns x, y, cost and people.
"""

import argparse
from pathlib import Path

import numpy as np

import fllinear as fl
from fllinear.analysis.stress import stress_test
from fllinear.planning.methods.private import Planner

NAMES = ("chiang_mai", "matern", "poisson")
SETTINGS = ((0.1, 0.1), (0.1, 0.001), (1.0, 0.1))
DRAWS = 20_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(
        "| Instance | ε | α | Straightforward | Reconnection | Tuned | Tuned, no figure | Short | Short, no "
        "figure |"
    )
    print("|---" * 9 + "|")
    for name in NAMES:
        rows = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
        city = fl.City.from_arrays(np.column_stack([rows["x"], rows["y"]]), rows["cost"])
        people = rows["people"].astype(np.int64)
        optimal = fl.evaluate(fl.optimal_plan(city, people), people).cost
        for epsilon, alpha in SETTINGS:
            planners = [
                Planner(city, "straightforward", alpha),
                Planner(city, "reconnection", alpha, people_per_location=people.mean()),
                Planner(city, "tuned", alpha, people_per_location=people.mean()),
                Planner(city, "tuned", alpha),
            ]
            ratios = [
                fl.expected_cost(each.plan(fl.Reports(people, epsilon)), people) / optimal
                for each in planners
            ]
            shares = [stress_test(each, people, epsilon, draws=DRAWS).share for each in planners[2:]]
            cells = [name, f"{epsilon:g}", f"{alpha:g}", *(f"{value:.4f}" for value in (*ratios, *shares))]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
