"""The sizes past which an exact answer is refused."""

STATES = 1_100_000
"""Reachable states after lumping."""
UNLUMPED_STATES = 5_000_000
TRANSITIONS = 65_000_000
OUTCOMES = 500_000_000
"""Outcomes of one step that are listed, over all states, before equal ones are merged."""
OUTCOMES_OF_A_STATE = 2**22
OPERATIONS = 1e11
"""Multiplications for one cell."""
TREE_NODES = 100_000
TREE_NODES_RANDOM_SOURCE = 2_000
COMPLETE_NODES = 3_000
VALUES = 100_000_000
"""Numbers held at once by the recursion on trees, and in a plane's `final_size_pmf`."""


class TooLarge(Exception):
    """The message completes "it needs ..."."""


class Budget:
    """Counts operations, where the number that a computation needs is not known before."""

    def __init__(self, operations: float = OPERATIONS) -> None:
        self.limit = self.left = operations

    def require(self, operations: float) -> None:
        if operations > self.left:
            raise TooLarge(f"more than {self.limit:.0e} operations for one cell")

    def spend(self, operations: float) -> None:
        self.require(operations)
        self.left -= operations


def hold(values: int) -> None:
    if values > VALUES:
        raise TooLarge(f"more than {VALUES:,} numbers in the recursion over the tree")
