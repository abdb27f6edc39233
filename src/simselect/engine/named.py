"""A live study by a procedure that the user has named."""

import dataclasses
from typing import Any

from simselect.beliefs.table import Table
from simselect.engine.posing import Posing
from simselect.montecarlo.procedure import Procedure, Setting, checked_choice
from simselect.questions.question import Assessment


class ProcedureStudy:
    """A `Steered` study. Its first `given` runs were made before it began."""

    def __init__(self, procedure: Procedure, setting: Setting, posing: Posing, given: int) -> None:
        self._study: Any = procedure.start(setting)
        self.prior = getattr(self._study, "prior", None)
        self.paired = setting.common_random_numbers and self.prior is None
        self._posing = dataclasses.replace(posing, flat=True, prior=self.prior)
        self._unseen = given

    def wanted(self) -> dict[int, int]:
        return self._study.wanted()

    def observe(self, system: int, value: Any) -> None:
        self._study.observe(system, value)
        self._unseen -= 1
        if self._unseen == 0 and hasattr(self._study, "show_unasked"):
            self._study.show_unasked()  # so that no run is planned without those given

    def assess(self, table: Table, finished: bool) -> tuple[Assessment, str]:
        known = self._posing.known if self._posing.known > -float("inf") else None
        chosen, reason = checked_choice(self._study, table.k, known) if finished else (None, "")
        if hasattr(self._study, "assessment"):  # it has a belief of its own
            return self._study.assessment(), reason
        return self._posing.assess(table, chosen), reason
