"""Differential evolution toward the least margin or the worst upset, within the ranges."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from fep_studies.campaign.definition import Campaign, Case
from fep_studies.campaign.outcome import Outcome
from fep_studies.campaign.tally import Tally

POPULATION = 24
# Worst cases lie on the faces of the box. A range that overhangs it and is clipped reaches them.
_OVERHANG = 0.15
_NO_MARGIN = 1e6  # a crash is counted by itself, and must not draw the search


def search_runs(budget: int) -> int:
    """The runs that a search makes at most: whole generations."""
    return max(budget // POPULATION, 1) * POPULATION


def search(
    campaign: Campaign,
    sampled: Tally,
    budget: int,
    complete: Callable[[Iterable[Case]], Iterator[tuple[Case, Outcome]]],
) -> Tally:
    """Start from the worst of the `sampled` runs of one protection, and keep that run's seed.

    Where those had sensor faults, the worst is the greatest upset.
    Every step is seeded, so a search that is started again asks for the same cases.
    """
    from scipy.optimize import differential_evolution  # slow to import

    found = Tally(sampled.protection)
    to_upset, leader = sampled.most_upset is not None, sampled.most_upset or sampled.worst
    seed = leader.seed if leader else campaign.seed_of(0)
    lower, upper = np.transpose([each.searched_shares() for each in campaign.vary.values()])
    numbers = count()

    def margins(population: NDArray[np.float64]) -> NDArray[np.float64]:
        points = np.clip(population.T, lower, upper).tolist()
        cases = [campaign.case(next(numbers), found.protection, point, seed) for point in points]
        for case, outcome in complete(cases):
            found.add(case, outcome)
        return np.nan_to_num(found.slack(to_upset=to_upset)[-len(cases) :], nan=_NO_MARGIN)

    generator = np.random.default_rng([campaign.seed, 1])
    ranked = np.argsort(sampled.slack(to_upset=to_upset), kind="stable")
    worst = set(ranked[: POPULATION // 2].tolist())
    start = [point for number, point in enumerate(campaign.points()) if number in worst]
    start += generator.random((POPULATION - len(start), len(campaign.vary))).tolist()
    differential_evolution(
        margins,
        [(low - _OVERHANG, high + _OVERHANG) for low, high in zip(lower, upper, strict=True)],
        init=np.array(start),
        maxiter=search_runs(budget) // POPULATION - 1,
        tol=0.0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=generator,
    )
    return found
