"""Advice from a table of runs: stop and pick, or make these runs next."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.table import Table
from simselect.checks import counted, integer
from simselect.engine.steering import Request, adviser
from simselect.files.log_format import LogSettings
from simselect.files.model import listing
from simselect.files.reading import Input, read_runs
from simselect.live.batches import as_counts, gain
from simselect.live.display import as_text, limit_lines, money, not_established, worth
from simselect.live.economics import as_rewards, costs_only
from simselect.live.features import with_all_systems
from simselect.live.given import limited_outputs, options_for, with_own_names
from simselect.live.goal import Goal, checked_goal, limits_from
from simselect.live.independence import dependence
from simselect.live.plots import plot
from simselect.live.summary import shortlist, summarize
from simselect.live.verdict import verdict
from simselect.montecarlo.procedure import Setting
from simselect.questions.limits import Limit
from simselect.sequential.policy import Policy


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """What to do now.

    Attributes
    ----------
    action : {"stop", "continue", "depends"}
        It "depends" if no cost was given, and the answer turns on it.
    best : str or None
        The system to pick if you stop now. None if the known reward is better, or if no system has
        been shown to be within the limits.
    next : str or None
        The system to run next, if you make just one run. None unless the advice is to continue.
    reason : str
    opportunity_cost : float
        Expected opportunity cost of `best`. NaN while a system has fewer than four runs.
    table : DataFrame
        As in `Choice`.
    notes : tuple of str
        What had to be assumed in reading the runs, and reasons for doubt.
    reading : str
        How the runs were read: the systems, the result, the runs of each, and the rows left out.
    plan : dict
        How many runs of which systems to make in the next batch.
    plan_cost, plan_gain : float
        What the batch costs, and how much better it is expected to make the choice. The gain leaves
        out the worth of going on afterwards, so it can be less than the cost. NaN if unknown.
    break_even_cost : float
        If no cost was given, the cost of a run above which stopping is right. Otherwise NaN.
        With a budget, this is `Choice.marginal_value`.
    """

    action: str
    best: str | None
    next: str | None
    reason: str
    opportunity_cost: float
    table: pd.DataFrame
    notes: tuple[str, ...]
    _minimize: bool
    reading: str = ""
    plan: dict[str, int] = field(default_factory=dict)
    plan_cost: float = math.nan
    plan_gain: float = math.nan
    break_even_cost: float = math.nan
    _p_outside: float = 0.0
    _goal: Goal = field(default_factory=lambda: Goal(None, {}))
    _has_known: bool = True
    _held_out: HeldOut | None = None
    _lacking: int = 0

    @property
    def held_out(self) -> pd.DataFrame | None:
        """The check of the prior that `features` gave, as `Choice.held_out`."""
        return self._held_out.table(self.table.index, self._minimize) if self._held_out else None

    def shortlist(self, probability: float = 0.95) -> list[str]:
        """Return the names of the systems that are still in the running, as `Choice.shortlist` does."""
        return self.table.index[shortlist(self.table, self._p_outside, probability)].tolist()

    def to_dict(self) -> dict[str, Any]:
        """Return the advice as data for JSON, with None for NaN."""

        def plain(fields: dict[Any, Any]) -> dict[str, Any]:
            return {name: None if value != value else value for name, value in fields.items()}

        names = "reading action best next reason opportunity_cost plan plan_cost plan_gain break_even_cost"
        systems = [plain(row) for row in self.table.reset_index().to_dict("records")]
        data = plain({name: getattr(self, name) for name in names.split()})
        if self._goal.limits:
            data["limits"] = {
                x: {kind: limit, "tolerance": tolerance}
                for x, kind, limit, tolerance in self._goal.bounds() or ()
            }
            data["runs_to_establish_limits"] = self._lacking
        if self._held_out:
            check = self._held_out
            data["held_out"] = {"explained": check.explained, "covered": check.covered}
        return data | {"systems": systems, "notes": list(self.notes)}

    def plot(self, ax: Any = None) -> Any:
        """Draw the intervals, as `Choice.plot` does."""
        return plot(self.table, self._minimize, self.best, self._goal, ax)

    def __repr__(self) -> str:
        best, goal = self.best or ("the known reward" if self._has_known else "nothing"), self._goal
        lines = [f"The best so far is {best}."] if self.best or self._has_known else []
        if self.action == "stop":
            lines = [f"Stop, and choose {best}: {self.reason}."]
        elif self.action == "depends":
            lines.insert(0, f"{self.reason.capitalize()}.")
        else:
            lines.insert(0, f"Run {self.next} next: {self.reason}.")
        lines = [*not_established(best, self._lacking), *lines]
        if self.opportunity_cost >= 0:
            lost = money(self.opportunity_cost)
            lines.append(f"Choosing it now has an expected opportunity cost of {lost}.")
        if self.break_even_cost > 0 and self.action != "depends":
            lines.append(worth(self.break_even_cost, self.table))
        lines += limit_lines(self.table, goal.limits, self.best, self._has_known)
        if self.plan:
            facts = f"The next batch: {counted(sum(self.plan.values()), 'run')}"
            if self.plan_cost >= 0:
                facts += f", costing {money(self.plan_cost)}"
            if self.plan_gain >= 0:
                facts += f", expected to gain {money(self.plan_gain)}"
            lines += [f"{facts}.", *(f"{n:>7,} of {name}" for name, n in self.plan.items())]
        if self._held_out:
            lines.append(self._held_out.summary())
        lines += [f"Note: {note}" for note in self.notes]
        text = as_text(self.table, self._minimize, self.best, goal.objective, goal.limits)
        return "\n\n".join([self.reading, text, "\n".join(lines)])


def advise(
    runs: Input | Sequence[Input],
    *,
    cost: float | Mapping[Any, float] | None = None,
    minimize: bool | None = None,
    known_reward: float | None = None,
    discount_rate: float = 0.0,
    first_stage: int | None = None,
    batch: int | None = None,
    system_column: str | Sequence[str] | None = None,
    value_column: str | None = None,
    columns: Sequence[str] | None = None,
    paired_by: str | None = None,
    per_run: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    run_columns: Sequence[str] | None = None,
    totals: str | None = None,
    join: str | None = None,
    objective: str | None = None,
    limits: Mapping[str, Limit] | None = None,
    budget: int | None = None,
    features: Any = None,
) -> Advice:
    """Say what `Policy()` would do next, with a flat prior, after these runs.

    Parameters
    ----------
    runs : DataFrame or path, or a list of them
        Long form (system, value), wide form (a column for each system), a log of `select`, or an
        export of NetLogo, Mesa, JaamSim or OMNeT++. A file is CSV, TSV or xlsx, of at most 100 MB
        and 5 million lines.
    cost, minimize, known_reward, discount_rate
        As for `Selection`. Those that you leave out are taken from a log. With no cost, the advice
        gives the cost above which stopping is right. `cost` may map each system's name to its own.
    first_stage : int, optional
        Runs that each system needs before any is judged. By default 6, or fewer if they are very
        dear or the budget is small.
    batch : int, optional
        Runs to plan. By default the policy decides, up to half as many as there are already.
    system_column : str or list of str, optional
        The columns of a long table that together name a system.
    value_column : str, optional
        Its column of results.
    columns : list of str, optional
        The columns of a wide table that are systems.
    paired_by : str, optional
        Runs with the same value in this column share their random numbers.
    per_run : {"last", "mean", "sum", "each"}, optional
        The result of a run that has several rows. With "each", every row is a run.
    sheet, decimal, encoding : str, optional
        For a file that leaves them in doubt.
    run_columns : list of str, optional
        The columns that are runs, in a table with a row for each system.
    totals : {"skip", "keep"}, optional
        What to do with rows that have no label, and could be runs or summaries.
    join : {"separate", "pool", "overlap"}, optional
        Whether files have their own systems, or different runs of the same systems, or runs in
        common that count once. It is needed only where the files leave that in doubt.
    objective : str, optional
        Another name for `value_column`.
    limits : dict, optional
        An `AtMost` or `AtLeast` for each of some other columns. By default, those of a log.
    budget : int, optional
        The runs that you can still make. Those in the table do not count.
    features : DataFrame, array or path of a CSV file, optional
        A row of numbers for each system, as for `Selection`, including systems that were never
        run. A row is matched to the table by its label, or by its values if those name the systems.
        For a log, the features that `select` was given will do.

    Examples
    --------
    >>> runs = pd.DataFrame({"old": [9, 11] * 5, "new": [19, 23] * 5})
    >>> advice = advise(runs, cost=1)
    >>> advice.action, advice.best
    ('stop', 'new')
    """
    first_stage = None if first_stage is None else integer("first_stage", first_stage, 4)
    batch = None if batch is None else integer("batch", batch, 1)
    if isinstance(budget, timedelta):
        raise ValueError("budget is a time, which a table cannot measure; give a number of runs")
    left = math.inf if budget is None else integer("budget", budget, 0)
    if objective is not None and value_column not in (None, objective):
        raise ValueError("objective and value_column name different columns; give one of them")
    reading = {
        "system_column": system_column,
        "value_column": objective or value_column,
        "columns": columns,
        "run_columns": run_columns,
        "paired_by": paired_by,
        "per_run": per_run,
        "totals": totals,
        "join": join,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    goal = checked_goal(objective, limits)
    notes: list[str] = []
    read = read_runs(with_own_names(runs, goal), options_for(reading, goal), notes)
    notes += dependence(read)
    if features is not None:
        read, features = with_all_systems(read, features, ordered=bool(system_column))
    if limits is None and read.runs.settings and read.runs.settings.limits:
        goal = goal._replace(limits=limits_from(read.runs.settings.limits))
        notes.append("The limits are those of the log.")
    if goal.limits:
        goal = checked_goal(read.runs.result or "value", goal.limits)
    given = {
        "minimize": minimize,
        "cost": _in_order(cost, read.names),
        "known_reward": known_reward,
        "discount_rate": discount_rate or None,
    }
    minimize, cost, known_reward, rate = _with_log(given, read.runs.settings, notes)

    names, k, sign = read.names, len(read.names), -1.0 if minimize else 1.0
    if k == 1 and known_reward is None and not goal.limits:
        raise ValueError(
            f"the runs are all of {names[0]!r}, so there is nothing to choose between; "
            "add another system, or give a known reward"
        )
    priced = cost is not None
    problem = as_rewards(
        costs_only(k, sys.float_info.min if cost is None else cost, rate or 0.0, known_reward), sign
    )
    known = -math.inf if problem.known_reward is None else problem.known_reward
    rows = read.runs.rows
    streams = rows.stream.to_numpy() if read.paired else None
    others = limited_outputs(read, goal)
    table = Table(
        k, rows.system.to_numpy(), sign * rows.value.to_numpy(), streams, others.to_numpy()
    )
    request = Request(
        procedure=Policy(first_stage=first_stage),
        setting=Setting(k, problem, has_prior=False, common_random_numbers=read.paired),
        costs=problem.cost if priced else None,
        known=known,
        discount_rate=problem.discount_rate,
        limits=tuple(goal.limits.values()),
        features=features,
        budget=None if budget is None else left,
    )
    rule = adviser(request, table)
    found = rule.assess(table)
    action, reason, plan, break_even_cost = verdict(
        rule, table, found.marginal_value, priced=priced, batch=batch, left=left
    )
    outputs = {name: others[name].to_numpy() for name in goal.limits}
    summary = summarize(names, table, sign, found, outputs, goal.limits)
    extra = as_counts(plan, k, int(min(batch or len(plan), left)))
    return Advice(
        action=action,
        best=names[found.chosen] if found.chosen < k else None,
        next=names[plan[0]] if plan else None,
        reason=reason,
        opportunity_cost=found.opportunity_cost,
        table=summary.table,
        notes=(*notes, *summary.notes),
        _minimize=bool(minimize),
        reading=read.description,
        plan={names[i]: int(extra[i]) for i in np.flatnonzero(extra).tolist()},
        plan_cost=float(problem.cost @ extra) if priced else math.nan,
        plan_gain=math.nan if request.needs else gain(summary.evidence, known, extra),
        break_even_cost=break_even_cost,
        _p_outside=float(found.p_best[k]),
        _goal=goal,
        _has_known=known_reward is not None,
        _held_out=found.held_out,
        _lacking=found.lacking,
    )


def _in_order(cost: Any, names: list[str]) -> Any:
    """Return costs that are given by name in the order of `names`. The name None stands for the rest."""
    by_place = isinstance(cost, pd.Series) and pd.api.types.is_integer_dtype(cost.index)
    if by_place or not isinstance(cost, Mapping | pd.Series):
        return cost
    given = {name if name is None else str(name): value for name, value in cost.items()}
    lacking = [] if None in given else [name for name in names if name not in given]
    if odd := [name for name in given if name not in (None, *names)] + lacking:
        raise ValueError(f"cost does not fit at {odd[0]!r}; give one for each of {listing(names)}")
    return [given.get(name, given.get(None)) for name in names]


def _with_log(given: dict[str, Any], log: LogSettings | None, notes: list[str]) -> list[Any]:
    """Return the settings, with those that were left out taken from the log."""
    if log is None:
        return list(given.values())
    if given["minimize"] is None and log.minimize is None:
        notes.append("This log does not say whether less is better. More was taken to be better.")
    elif None not in (given["minimize"], log.minimize) and bool(given["minimize"]) != log.minimize:
        raise ValueError(
            f"minimize is {given['minimize']}, but the log has minimize={log.minimize}; leave it out"
        )
    logged = log._asdict() | {"cost": log.costs or log.cost}
    taken = {name: logged[name] for name, value in given.items() if value is None}
    if used := [f"{name}={x}" for name, x in taken.items() if x is not None and x is not False]:
        notes.append(f"From the log: {', '.join(used)}.")
    return list((given | taken).values())
