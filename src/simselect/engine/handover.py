"""A live study by the default rule, which passes from its opening to one rule or the other."""

from collections import Counter
from typing import Any

from simselect.beliefs.table import GrowingTable, Table
from simselect.engine.default import Default
from simselect.engine.loop import Stages
from simselect.montecarlo.procedure import Setting, Study
from simselect.problem import Problem
from simselect.questions.question import Assessment
from simselect.sequential.ahead import Ahead


class DefaultStudy:
    """A `Steered` study. Its first `given` runs were made before it began.

    It changes rule only when no run is outstanding, so the order of arrival cannot matter.
    """

    prior: Problem | None = None

    def __init__(self, rule: Default, setting: Setting, given: int) -> None:
        self._rule, self._setting, self._given = rule, setting, given
        self.paired = setting.common_random_numbers
        self._runs = GrowingTable(setting.k, self.paired)
        self._lacking: Counter[int] = Counter()
        self._study: Any = None
        self._pairwise: Study | None = None
        if not given:
            self._go_on()

    def wanted(self) -> dict[int, int]:
        return dict(self._lacking) if self._study is None else self._study.wanted()

    def observe(self, system: int, value: Any) -> None:
        if self._study is None:
            self._runs.add(system, value)
            self._lacking[system] -= 1
            if self._lacking[system] <= 0:
                del self._lacking[system]
            if not self._lacking and len(self._runs) >= self._given:
                self._go_on()
        elif self._pairwise and self._rule.posing.limits:
            self._runs.add(system, value)
            self._pairwise.observe(system, value[0])
            self._check_limits()
        else:
            self._study.observe(system, value)

    def _go_on(self) -> None:
        """Ask for the rest of the opening or, if it is over, hand over to a rule."""
        rule, table = self._rule, self._runs.table()
        room = int(min(rule.posing.price.most - len(self._runs), 2**62))
        if rule.problem is not None:
            self._lacking = Counter(rule.opening(table)[: max(room, 0)])
        if self._lacking:
            return
        if not rule.pairwise_applies(table):
            self._look_ahead(table)
            return
        self._study = self._pairwise = rule.policy.start(self._setting)
        self._catch_up(table.system.tolist(), table.values.tolist())
        if rule.posing.limits:
            self._check_limits()

    def _check_limits(self) -> None:
        """When the pairwise policy stops, go on by the look-ahead if the limits call for more."""
        if len(self._runs) < self._rule.first_stage * self._setting.k or self._study.wanted():
            return
        table = self._runs.table()
        if self._rule.owes_runs(table):
            self._look_ahead(table)

    def _look_ahead(self, table: Table) -> None:
        stages = Stages(self._rule.lookahead, table.k, self.paired)
        self._study = Ahead(stages, self._setting.parallel, self._rule.posing.price.most)
        self._pairwise = None
        rows = zip(table.values.tolist(), *table.outputs.T.tolist(), strict=True)
        self._catch_up(table.system.tolist(), list(rows))

    def _catch_up(self, systems: list[int], values: list[Any]) -> None:
        """Show the new rule all the runs so far, in an order that their arrival does not affect."""
        for system, value in sorted(zip(systems, values, strict=True), key=lambda run: run[0]):
            self._study.observe(system, value)
        if isinstance(self._study, Ahead):
            self._study.show_unasked()

    def chosen(self, table: Table) -> int:
        """Return the final choice alone, which is quicker than to assess it."""
        if self._pairwise:
            return self._pairwise.choice()[0]
        return self._rule.posing.question(table).choice()

    def assess(self, table: Table, finished: bool) -> tuple[Assessment, str]:
        rule, posing = self._rule, self._rule.posing
        if self._pairwise:
            chosen, reason = self._pairwise.choice() if finished else (None, "")
            return rule.flat.assess(table, chosen), reason
        if self._study is None:
            return rule.flat.assess(table), ""
        if len(table.values) >= posing.price.most:
            return rule.lookahead.assess(
                table
            ), f"the limit of {posing.price.most:,.0f} samples was reached"
        if posing.price.costs is None:
            return rule.lookahead.assess(table), "no run could change the choice"
        return rule.lookahead.assess(table), "more samples are not worth their cost"
