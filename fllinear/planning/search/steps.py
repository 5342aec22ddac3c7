"""Which step of the search gained what, for a caller who asks.

Nothing is logged, since an optimal plan's costs come from true counts.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Step(NamedTuple):
    """The best plan after one step, by the search's own figures of people and in units of distance."""

    name: str
    seconds: float
    unreached: float
    excess: float
    cut_off: int
    cost: float
    bound: float | None = None

    def __str__(self) -> str:
        flaws = {"out of reach": self.unreached, "past limits": self.excess, "cut off": self.cut_off}
        parts = [f"cost {self.cost:,.{2 if self.cost < 1e4 else 0}f}"]
        parts += [f"{amount:,.0f} {flaw}" for flaw, amount in flaws.items() if amount]
        if self.bound is not None and self.cost > 0:
            parts.append(f"gap {max(0, 1 - self.bound / self.cost):.2%}")
        return f"{self.name}, {self.seconds:.2f} s: {', '.join(parts)}"


RECORDED: ContextVar[list[Step] | None] = ContextVar("steps", default=None)


@contextmanager
def recorded_steps() -> Iterator[list[Step]]:
    """Collects the steps of every search inside the block. Those of an optimal plan are confidential."""
    steps: list[Step] = []
    token = RECORDED.set(steps)
    try:
        yield steps
    finally:
        RECORDED.reset(token)
