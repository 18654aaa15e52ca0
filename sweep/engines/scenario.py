"""One plane of the grid: everything that is fixed while infection and recovery vary."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Scenario:
    """Nodes are positions in the network. Probabilities become rates if `continuous`."""

    model: str
    continuous: bool
    infection: tuple[float, ...]
    """The plane's values of p or tau."""
    recovery: tuple[float, ...]
    """The plane's values of q or gamma; (0,) for SI."""
    nu: int = 1
    onset: float | None = None
    waning: float | None = None
    t_max: float = np.inf
    recovery_weight: str | None = None
    """The name of a node attribute, already checked."""
    strategy: str = "list"
    """How `fraction` is vaccinated: random, degree or acquaintance; or a list, perhaps empty."""
    fraction: float = 0.0


@dataclass(frozen=True, eq=False)
class Start:
    """Where outbreaks start on one network, and who is immune by name."""

    sources: NDArray[np.int32]
    """Fixed sources, ascending. Empty if they are random."""
    random_count: int
    """How many sources each replica draws from the unvaccinated nodes."""
    vaccinated: NDArray[np.int32]

    @property
    def count(self) -> int:
        return len(self.sources) + self.random_count
