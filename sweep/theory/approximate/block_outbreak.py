"""One cell's outbreak on a system of blocks, followed in time or taken straight to its end."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.integrate import DOP853
from scipy.special import betainc, gammaincc, xlog1py

from sweep.errors import InputError
from sweep.theory.approximate.blocks import Blocks, slopes, step
from sweep.theory.approximate.population import Floats

_MOST_STEPS = 200_000
_OVER = 1e-12


class Outbreak:
    """The first of `groups` holds each node alone, so its law gives the nodes' own chances."""

    def __init__(
        self, groups: Sequence[Blocks], laws: Sequence[Floats], infection: float, recovery: float
    ) -> None:
        self.nodes, self.laws = groups[0], laws
        self.infection, self.recovery = infection, recovery
        self.system = [blocks.dynamics(infection, recovery) for blocks in groups]

    def final_cases(self) -> Floats:
        """Each node's chance of ever being infected, which does not depend on timing."""
        system, laws = [part.untimed() for part in self.system], self.laws
        for _ in _steps():
            if self._is_over(laws):
                break
            laws = step(system, laws)
        return laws[0][1:].sum(axis=0).mean(axis=1)

    def course(self, times: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """At each time, which may be inf, three values per node.

        They are its chances of having been infected and of being infectious, and its mean time of
        infection, counted as 0 if that is yet to come.
        """
        walk = self._flow(times) if self.nodes.continuous else self._walk(times)
        for time, (reached, law, area) in zip(times, walk, strict=True):
            stages = law[1:].mean(axis=2)
            cases = stages.sum(axis=0)
            yield cases, self._still_infectious(stages[:-1], time - reached), reached * cases - area

    def _is_over(self, laws: Sequence[Floats]) -> bool:
        """Whether only recoveries remain."""
        live = (np.abs(law[part.live]).sum() for part, law in zip(self.system, laws, strict=True))
        return bool(sum(live) < _OVER * laws[0].shape[2])

    def _walk(self, times: Floats) -> Iterator[tuple[float, Floats, Floats]]:
        """For each time: how far infection had to be followed, the nodes' law, and ∫ cases dt."""
        laws, area, now, budget = self.laws, np.zeros(self.laws[0].shape[1]), 0, _steps()
        for time in times:
            while now < time and not self._is_over(laws):
                next(budget)
                area = area + laws[0][1:].sum(axis=0).mean(axis=1)
                laws, now = step(self.system, laws), now + 1
            yield now, laws[0], area

    def _flow(self, times: Floats) -> Iterator[tuple[float, Floats, Floats]]:
        """`_walk` in continuous time."""
        ends = np.cumsum([law.size for law in self.laws])
        speed = self.infection + self.recovery or 1.0

        def split(y: Floats) -> tuple[list[Floats], Floats]:
            *parts, area = np.split(y, ends)
            return [x.reshape(law.shape) for x, law in zip(parts, self.laws, strict=True)], area

        def slope(_: float, y: Floats) -> Floats:
            laws = split(y)[0]
            changes = [change.ravel() / speed for change in slopes(self.system, laws)]
            return np.concatenate([*changes, laws[0][1:].sum(axis=0).mean(axis=1)])

        initial = np.concatenate([*map(np.ravel, self.laws), np.zeros(self.laws[0].shape[1])])
        solver, budget = DOP853(slope, 0, initial, np.inf, rtol=1e-9, atol=1e-14), _steps()
        between = None
        for time in times * speed:
            while solver.t < time and not self._is_over(split(solver.y)[0]):
                next(budget)
                solver.step()
                between = None
            state = solver.y
            if time < solver.t:
                between = between or solver.dense_output()
                state = between(time)
            laws, area = split(state)
            yield min(time, solver.t) / speed, laws[0], area / speed

    def _still_infectious(self, stages: Floats, wait: float) -> Floats:
        """The chance of being infectious after a further wait in which nobody is infected."""
        if not 0 < wait < np.inf:
            return stages.sum(axis=0)
        left, frailty = np.arange(len(stages), 0, -1)[:, None], self.nodes.frailty
        if self.nodes.continuous:
            lasting = gammaincc(left, self.recovery * frailty * wait)
        else:
            lasting = 1 - betainc(left, wait, -np.expm1(xlog1py(frailty, -self.recovery)))
        return (stages * lasting).sum(axis=0)


def _steps() -> Iterator[int]:
    yield from range(_MOST_STEPS)
    raise InputError(
        f"The outbreak is still spreading after {_MOST_STEPS:,} steps of the equations, which is "
        "the limit. Set a lower t_max or earlier times, or use rates for very small p and q."
    )
