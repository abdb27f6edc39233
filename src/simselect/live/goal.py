"""Which of a simulator's outputs is the objective, and which have limits."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from simselect.files.log_format import Bound
from simselect.files.model import listing
from simselect.files.names import one_line
from simselect.live.values import NoValue, checked_value
from simselect.questions.limits import AtLeast, AtMost, Limit


class Goal(NamedTuple):
    """With no `objective`, a run's result is one number."""

    objective: str | None
    limits: dict[str, Limit]

    def split(self, name: str, result: Any) -> tuple[float, dict[str, float]]:
        """Return a run's objective, and its other outputs. Errors call the result `name`."""
        outputs = _named(result)
        if self.objective is None:
            if outputs is not None and (len(outputs) > 1 or isinstance(result, Mapping)):
                found = listing([key for key, _ in outputs])
                raise ValueError(f"{name} has the outputs {found}; name one of them as objective")
            return checked_value(name, result), {}
        if outputs is None:
            raise ValueError(
                f"{name} is {result!r}, but objective is {self.objective!r}; "
                "return a dict, Series or named tuple of outputs"
            )
        names = [key for key, _ in outputs]
        if len(set(names)) < len(names) or "" in names:
            raise ValueError(f"{name} has the outputs {names}; give each a name of its own")
        for needed in (self.objective, *self.limits):
            if needed not in names:
                raise ValueError(
                    f"{name} has no output {needed!r}, only {listing(names) or 'none'}"
                )
        values = {key: _checked_output(f"the output {key!r} in {name}", x) for key, x in outputs}
        return values.pop(self.objective), values

    def bounds(self) -> tuple[Bound, ...] | None:
        """Return the limits as a log records them."""
        pairs = self.limits.items()
        return tuple((x, y.words.replace(" ", "_"), y.limit, y.tolerance) for x, y in pairs) or None


def _checked_output(name: str, value: Any) -> float:
    if value is None:
        raise NoValue(f"{name} is None; give a finite number")
    return checked_value(name, value)


def _named(result: Any) -> list[tuple[str, Any]] | None:
    if isinstance(result, tuple) and hasattr(result, "_asdict"):
        result = result._asdict()
    if isinstance(result, Mapping | pd.Series):
        return [(one_line(str(key)), value) for key, value in result.items()]
    return None


def checked_goal(objective: Any, limits: Any) -> Goal:
    if objective is not None and not (isinstance(objective, str) and one_line(objective)):
        raise ValueError(f"objective is {objective!r}; give the name of an output")
    objective = objective and one_line(objective)
    if limits is not None and not isinstance(limits, Mapping):
        raise ValueError(f'limits is {limits!r}; give a dict, such as {{"wait": AtMost(5)}}')
    found = {one_line(str(name)): limit for name, limit in (limits or {}).items()}
    for name, limit in found.items():
        if not isinstance(limit, Limit):
            raise ValueError(
                f"the limit on {name!r} is {limit!r}; give AtMost(...) or AtLeast(...)"
            )
        if name == objective:
            raise ValueError(
                f"limits has the objective, {name!r}; limit the other outputs, and give "
                "known_reward for a value that the objective must beat"
            )
    return Goal(objective, found)


def limits_from(bounds: Iterable[Bound] | None) -> dict[str, Limit]:
    """Undo `Goal.bounds`."""
    kinds = {"at_most": AtMost, "at_least": AtLeast}
    return {name: kinds[kind](limit, tolerance) for name, kind, limit, tolerance in bounds or ()}
