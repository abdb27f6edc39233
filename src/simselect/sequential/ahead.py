"""Plan several runs ahead, so that the order in which they end cannot matter."""

import math
from collections import Counter, defaultdict, deque
from typing import Any, Protocol, cast

from simselect.montecarlo.procedure import Study


class Planner(Protocol):
    def propose(self, idle: bool) -> list[int]:
        """Return runs to start, and count them as pending. If not `idle`, it may prefer to wait."""

    def observe(self, system: int, value: Any) -> None: ...


class Ahead:
    """A `Study` that shows its planner each value in the order in which the runs were planned.

    A slow run therefore holds up the plan. So that workers do not wait for it, the plan is half as
    long again as the number of workers. Values that were never asked for do not let it plan more
    than `most` runs in all.
    """

    def __init__(self, planner: Planner, workers: int, most: float = math.inf) -> None:
        self.prior = getattr(planner, "prior", None)
        self._planner, self._length = planner, workers + workers // 2
        self._plan: deque[int] = deque()
        self._room = most
        self._values: dict[int, deque[Any]] = defaultdict(deque)

    def observe(self, system: int, value: Any) -> None:
        self._values[system].append(value)

    def _show(self, system: int) -> None:
        values = self._values[system]
        value = values.popleft()
        if not values:
            del self._values[system]
        self._room -= 1
        self._planner.observe(system, value)

    def wanted(self) -> dict[int, int]:
        while True:
            self._fill_plan()
            if self._plan and self._plan[0] in self._values:
                self._show(self._plan.popleft())
            elif not self.show_unasked():
                break
        planned = Counter(self._plan)
        lacking = {i: count - len(self._values.get(i, ())) for i, count in planned.items()}
        return {i: count for i, count in lacking.items() if count}

    def _fill_plan(self) -> None:
        while len(self._plan) < self._length:
            more = self._planner.propose(idle=not self._plan)
            if not more:
                return
            self._plan.extend(more)

    def show_unasked(self) -> bool:
        """Show values that were never asked for, and so have no turn. Say whether there were any."""
        planned = Counter(self._plan)
        unasked = {i for i, values in self._values.items() if len(values) > planned[i]}
        if not unasked:
            return False
        self._plan = deque(i for i in self._plan if i not in unasked)
        for i in sorted(unasked):
            while i in self._values:
                self._show(i)
        while len(self._plan) > max(self._room, 0):
            self._plan.pop()
        return True

    def choice(self) -> tuple[int, str]:
        """Return the choice of a planner that is also a `Study`."""
        return cast(Study, self._planner).choice()
