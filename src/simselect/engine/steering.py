"""Turn a study's arguments into a rule. Every combination that cannot work is refused here."""

import dataclasses
import math
import sys
from dataclasses import dataclass
from typing import Any, Protocol

from simselect.beliefs.features import Space
from simselect.beliefs.linked import MOST_SYSTEMS
from simselect.beliefs.table import Table
from simselect.beliefs.variances import FIRST_STAGE
from simselect.checks import Array
from simselect.engine import tuned
from simselect.engine.default import Adviser, Default
from simselect.engine.handover import DefaultStudy
from simselect.engine.named import ProcedureStudy
from simselect.engine.posing import Posing
from simselect.engine.price import Price
from simselect.montecarlo.procedure import Procedure, Setting
from simselect.problem import Problem
from simselect.questions.limits import Limit
from simselect.questions.question import Assessment
from simselect.sequential.policy import Policy


class Steered(Protocol):
    """A study as `Selection` drives it. A value is a reward, or that and the limited outputs."""

    prior: Problem | None
    paired: bool

    def wanted(self) -> dict[int, int]: ...

    def observe(self, system: int, value: Any) -> None: ...

    def assess(self, table: Table, finished: bool) -> tuple[Assessment, str]:
        """Return what the runs come to and, if the study has `finished`, why it has."""


@dataclass(frozen=True)
class Request:
    """A study's checked arguments, in terms of rewards. `known` is the known reward, or -inf.

    `budget` is None if there is none, and inf if it is a time.
    """

    procedure: Procedure
    setting: Setting
    costs: Array | None
    known: float
    discount_rate: float
    limits: tuple[Limit, ...]
    features: Array | None
    budget: float | None

    @property
    def economic(self) -> bool:
        return getattr(self.procedure, "economic", False)

    @property
    def cap(self) -> int | None:
        return self.setting.cap(getattr(self.procedure, "max_samples", None))

    @property
    def most(self) -> float:
        """The most new runs that may be made."""
        return min(math.inf if x is None else x for x in (self.budget, self.cap))

    @property
    def obstacles(self) -> list[str]:
        """The arguments that rule out the look-ahead."""
        procedure = self.procedure
        present = {
            f"procedure={procedure!r}": not (
                isinstance(procedure, Policy) and procedure.is_default
            ),
            "problem": self.setting.has_prior,
            "discount_rate": self.discount_rate,
        }
        return [name for name in present if present[name]]

    @property
    def needs(self) -> list[str]:
        """The arguments that only the look-ahead can serve."""
        present = {"features": self.features is not None, "limits": self.limits}
        return [name for name in present if present[name]]


def check(request: Request, must_stop: bool) -> None:
    """Refuse what cannot work. The book's page on the API has the table of it."""
    needs, obstacles, costs = request.needs, request.obstacles, request.costs
    name, budget = type(request.procedure).__name__, request.budget is not None
    if not request.economic and needs == ["limits"]:
        raise ValueError(f"{name} cannot keep its guarantee with limits; leave one out")
    if needs and obstacles:
        raise ValueError(f"{needs[0]} cannot be combined with {obstacles[0]}; leave one out")
    if "features" in needs and request.setting.common_random_numbers:
        raise ValueError("features cannot be combined with common_random_numbers; leave one out")
    if budget and not request.economic:
        raise ValueError(
            f"{name} cannot keep its guarantee with a budget; give max_samples to refuse a large study"
        )
    if budget and obstacles and costs is None:
        raise ValueError(
            f"{obstacles[0]} needs a cost, even with a budget; give one, or leave it out"
        )
    if must_stop and not (budget or obstacles) and costs is None:
        raise ValueError("cost and budget are both None, so nothing says when to stop; give either")
    if costs is not None and not (costs.all() or obstacles):
        raise ValueError("cost is 0 for some systems; give positive costs, or only a budget")
    if request.features is not None and request.setting.k > MOST_SYSTEMS:
        raise ValueError(
            f"features takes at most {MOST_SYSTEMS:,} systems, but there are "
            f"{request.setting.k:,}; list fewer, such as a coarser grid"
        )


def _posing(request: Request, given: int) -> Posing:
    space = None if request.features is None else Space(request.features)
    price = Price(request.costs, request.most + given)
    return Posing(request.known, request.limits, space, price, tuned.TUNED)


def adviser(request: Request, table: Table) -> Adviser:
    """Return the rule that the default would follow after these runs."""
    check(request, must_stop=False)
    policy: Any = request.procedure
    plain = not request.needs and request.budget is None
    pairwise = request.features is None and (request.costs is not None or plain)
    problem = request.setting.problem if pairwise else None
    return Default(policy, problem, _posing(request, len(table.values))).adviser(table)


def steered(request: Request, given: Any) -> Steered:
    """Start a study, whose systems have been `given` so many runs each."""
    check(request, must_stop=True)
    setting, total, unrun = request.setting, int(given.sum()), int((given == 0).sum())
    if request.budget is not None and request.budget < unrun and request.features is None:
        raise ValueError(
            f"budget is {request.budget:,}, but {unrun:,} systems have no run; "
            "allow at least one for each, or list fewer"
        )
    posing = _posing(request, total)
    if request.most < math.inf:
        # A guarantee's cap counts only the new runs, so `Selection` enforces it.
        cap = int(posing.price.most) if request.economic or not total else sys.maxsize
        setting = dataclasses.replace(setting, max_samples=cap)
    policy: Any = request.procedure
    # With nothing else to decide, a first stage that is named, or does not fit, is the policy's affair.
    its_affair = not (request.obstacles or request.needs) and request.budget is None
    its_affair = its_affair and (policy.first_stage or posing.price.most < FIRST_STAGE * setting.k)
    if request.obstacles or its_affair:
        return ProcedureStudy(request.procedure, setting, posing, total)
    problem = setting.problem if request.features is None and request.costs is not None else None
    return DefaultStudy(Default(policy, problem, posing), setting, total)
