"""Ask which samples to take, and tell their values, for a simulator that lives anywhere."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simselect.beliefs.table import varies
from simselect.checks import counted, integer
from simselect.engine.steering import Request, steered
from simselect.files.log_format import Entry
from simselect.live.arguments import checked_request
from simselect.live.budget import Budget
from simselect.live.choice import Choice
from simselect.live.features import features_of
from simselect.live.given import UNPAIRED, stream_key
from simselect.live.goal import checked_goal
from simselect.live.record import NOT_RESUMABLE, Record, log_settings
from simselect.live.summary import summarize
from simselect.live.systems import Finder, Named, listed
from simselect.montecarlo.procedure import (
    MANY_RUNS,
    CapExceeded,
    Procedure,
    Setting,
    check_cap,
    checked_wants,
)
from simselect.problem import Problem
from simselect.questions.limits import Limit


class Selection:
    """One study with a procedure: `ask` what to simulate, `tell` the values, and repeat.

    A copy, or a pickled one, goes on exactly as the original would. One with a log cannot be copied,
    until an error carries it. Then only the first of the two to write may go on with the log.

    Parameters
    ----------
    systems : iterable
        Any objects. Each row of a DataFrame is a system, given to you as a Series.
    procedure : Procedure, optional
        By default `Policy()`.
    cost : float or array, optional
        Cost of one sample, in the units of its value. A `Policy` needs it, `problem` or `budget`.
    discount_rate : float
    known_reward : float, optional
        The value of an option that needs no simulation. By default there is none.
    problem : Problem, optional
        In place of the last three, if you know sigma and have a prior. Without it, a `Policy`
        estimates sigma. Unless it names its own first stage, that is 6 samples of each system, or
        fewer if they are dear, or there are limits, features or a small budget.
    minimize : bool
        Less is better. Values, prior means and the known reward stay in your own sign.
    max_samples : int, optional
        Replaces the procedure's own cap.
    seed : int, optional
        For `select`'s random streams. It is kept in the log.
    log : path, optional
        Append each sample to this CSV file as it arrives. If the file exists, go on from it.
    resume : Selection, optional
        Start from another study's samples and seed.
    common_random_numbers : bool
        The jth samples of all the systems share their random numbers. A `Policy` with no prior then
        works on paired differences, as KN always does. The two-stage guarantees refuse.
    parallel : int, optional
        Ask for up to this many samples at a time, allowing for those that are not back yet. The
        result does not depend on which comes back first.
    objective : str, optional
        A run's result is a dict, Series or named tuple, and this is the output to optimize. The
        others are kept, logged and shown. All must be finite numbers, in every run.
    limits : dict, optional
        An `AtMost` or `AtLeast` for the mean of each of some other outputs, by name. They go with
        the default procedure, and not with `problem` or `discount_rate`.
    budget : int or timedelta, optional
        The most runs to make, counting those in the log. With no `cost`, all are made that could
        change the choice. With a `cost` it is a cap, which changes nothing until it is reached.
        A time starts now: no run is asked for that should end after it, going by the pace so far.
        One that is under way is never cut off.
    runs : DataFrame or path, or a list of them, optional
        Runs that are already made, in any table that `advise` reads. They count toward neither the
        cost, the budget nor `max_samples`. The table names the systems as the list does, or by
        their parameters. For tuples, those are the columns of `features`, or else go in the order of
        `system_column`. It is only read.
    reading : dict, optional
        The arguments of `advise` that say how to read `runs`, such as `system_column`.
    features : array or DataFrame, optional
        A row of numbers for each system, in any units. A prior under which systems with close
        features have close means is then learned from the runs, and most systems are never run.
        Rows go by place, unless their labels are the systems' names. It goes with the default
        procedure, and not with `problem`, `discount_rate` or `common_random_numbers`. A resumed
        study applies the features that it is given now to all its runs.

    Examples
    --------
    >>> import numpy as np
    >>> selection = Selection(["low", "high"], cost=1)
    >>> rng = np.random.default_rng(1)
    >>> while batch := selection.ask():
    ...     for name in batch:
    ...         selection.tell(name, rng.normal(100 if name == "high" else 0, 50))
    >>> selection.result().best
    'high'
    """

    def __init__(
        self,
        systems: Iterable[Any],
        procedure: Procedure | None = None,
        *,
        cost: ArrayLike | None = None,
        discount_rate: float = 0.0,
        known_reward: float | None = None,
        problem: Problem | None = None,
        minimize: bool = False,
        max_samples: int | None = None,
        seed: int | None = None,
        log: str | os.PathLike[str] | None = None,
        resume: "Selection | None" = None,
        common_random_numbers: bool = False,
        parallel: int | None = None,
        objective: str | None = None,
        limits: Mapping[str, Limit] | None = None,
        budget: int | timedelta | None = None,
        runs: Any = None,
        reading: Mapping[str, Any] | None = None,
        features: Any = None,
    ) -> None:
        named, self._sign = Named(*listed(systems)), -1.0 if minimize else 1.0
        self.parallel = None if parallel is None else integer("parallel", parallel, 1)
        self.goal, self.budget = checked_goal(objective, limits), Budget(budget, self.parallel or 1)
        cap = None if max_samples is None else integer("max_samples", max_samples, 0)
        seed = None if seed is None else integer("seed", seed, 0)
        if reading is not None and runs is None:
            raise ValueError("reading says how to read runs, which is None; give both or neither")
        if not isinstance(resume, Selection | None):
            raise ValueError(NOT_RESUMABLE)
        k, paired = len(named.names), bool(common_random_numbers)
        rows = None if features is None else features_of(features, systems, named.names)
        request = checked_request(
            procedure,
            Setting(k, problem, problem is not None, cap, paired, self.parallel or 1),
            self.goal,
            self.budget,
            sign=self._sign,
            cost=cost,
            discount_rate=discount_rate,
            known_reward=known_reward,
            features=rows,
        )
        settings = log_settings(request, self.goal, self._sign, runs is not None)
        self.record = record = Record(named, self.goal, settings, log)
        self._said: set[str] = set()
        self._cautions: list[str] = []
        self._in_error, self._announced = False, MANY_RUNS
        with record.locked(create=False):
            notes: list[str] = []
            former = resume.record if resume else None
            has_names = isinstance(features, pd.DataFrame) and runs is not None
            described = pd.DataFrame(rows, columns=features.columns) if has_names else None
            entries = record.earlier(seed, former, runs, reading, described, notes)
            self._warn(notes)  # first, so that nothing is cut from the log if warnings are errors
            self._start(request, entries)

    def _start(self, request: Request, entries: list[Entry]) -> None:
        """Start the procedure and then the log, so that a refusal leaves no file behind."""
        record, k = self.record, request.setting.k
        (self.systems, self.names), self.settings = record.named, record.settings
        self.seed: Any = record.settings.seed
        self.history, self.samples = record.history, record.history.samples
        self.log = record.log.path if record.log else None
        given = np.bincount(np.array([x.sample[0] for x in entries if x.given], int), minlength=k)
        self._given, self.stream_key = int(given.sum()), stream_key(entries)
        pairs = request.economic and request.setting.common_random_numbers
        if pairs and np.ptp(given) and request.features is None:
            self.caution(UNPAIRED)
            setting = dataclasses.replace(request.setting, common_random_numbers=False)
            request = dataclasses.replace(request, setting=setting)
        self._request, self._study = request, steered(request, given)
        self._cap = (
            request.cap if self._given and not request.economic else request.setting.max_samples
        )
        self._used = [0] * k  # samples of each system that the procedure has seen
        self._seen = 0  # their total
        self._early: dict[tuple[int, int], Any] = {}  # those that arrived before their turn
        with record.locked():
            record.begin()
            for entry in entries:
                self.accept(entry)
        self._at_start = len(entries)

    def __getstate__(self) -> dict[str, Any]:
        # An error must be able to leave a worker process, with the samples that it carries.
        if self.log and not self._in_error:
            raise TypeError(
                f"this Selection writes to the log {self.log}, and a copy would write there too; "
                "start a new Selection from the log, or one without it by resume=selection"
            )
        # `_find` knows the systems by their addresses, which mean nothing to a copy.
        return {name: value for name, value in vars(self).items() if name != "_find"}

    def __copy__(self) -> "Selection":
        """Return a study that goes on separately, with the very same systems."""
        return copy.deepcopy(self, {id(system): system for system in self.systems})

    def _warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                warnings.warn(note, stacklevel=4)

    def ask(self, running: Iterable[Any] = ()) -> list[Any]:
        """Return the systems to simulate now, one entry for each sample.

        Asking again gives the same answer until you `tell`. To keep workers busy, list the system of
        each sample that is still `running`, and get only those to start. When none is running, an
        empty list means stop. The list holds at most `parallel` less those, or else a million.
        """
        under_way = Counter(map(self._find, running))
        room = max((self.parallel or MANY_RUNS) - under_way.total(), 0)
        new = (i for i, run in self.requests() if run - self._used[i] >= under_way[i])
        return [self.systems[i] for i in itertools.islice(new, room)]

    def tell(self, system: Any, value: Any) -> None:
        """Record the next sample of `system`, or of an equal copy. It need not have been asked for.

        With an `objective`, the value holds all the run's outputs.
        With common random numbers, tell each system's samples in the order of their streams.
        """
        index = self._find(system)
        name = f"the value of {self.names[index]}"
        value, others = self.goal.split(name, value)
        self.history.check_outputs(name, others)
        self.accept(Entry((index, self._used[index], value), others))

    @functools.cached_property
    def _find(self) -> Finder:
        return Finder(self.systems)

    @property
    def data(self) -> pd.DataFrame:
        """Every sample so far, as in `Choice.data`."""
        return self.history.data(by_run=bool(self.parallel))

    def result(self) -> Choice:
        """Return the choice. Before the procedure has stopped, that is the best so far."""
        request, limits = self._request, self.goal.limits
        runs, others = self.history.table(self._sign, self._study.paired)
        try:
            finished = not self._study.wanted()
        except CapExceeded:
            finished = False
        found, reason = self._study.assess(runs, finished)
        summary = summarize(self.names, runs, self._sign, found, others, limits)
        own, notes, repeated = summary.evidence.own, summary.notes, self.history.repeats()
        if self.budget.out_of_time and not own.counts.all() and request.features is None:
            never_run = counted(int((own.counts == 0).sum()), "system")
            notes.append(f"Time ran out with {never_run} never run.")
        if finished:
            self._warn([] if limits or varies(own).any() else notes)
            self._warn([*(found.held_out.doubts() if found.held_out else ()), *repeated])
        place = found.chosen if found.chosen < runs.k else None
        return Choice(
            best=None if place is None else self.systems[place],
            index=place,
            samples=tuple(own.counts.tolist()),
            table=summary.table,
            data=self.data,
            spent=None if request.costs is None else float(request.costs @ self.history.made()),
            opportunity_cost=found.opportunity_cost,
            reason=self._reason(reason, finished),
            _minimize=self._sign < 0,
            from_log=self.record.from_log,
            notes=(*notes, *self._cautions, *repeated),
            given=self._given,
            marginal_value=found.marginal_value,
            _systems=tuple(self.systems),
            _p_outside=float(found.p_best[-1]),
            _goal=self.goal,
            _has_known=request.known > -math.inf,
            _held_out=found.held_out,
            _lacking=found.lacking,
        )

    def _reason(self, its_own: str, finished: bool) -> str:
        """Say why sampling stopped. The procedure's own reason knows nothing of the budget."""
        request = self._request
        if self.budget.out_of_time and not finished:
            return f"the budget of time, {self.budget.time}, is spent"
        if not finished:
            return "it is the best so far, but the procedure has not finished"
        spent = len(self.samples) - self._given >= request.most
        if spent and (self.budget or self._given):
            return f"the budget of {request.most:,.0f} runs is spent"
        return its_own

    def caution(self, note: str) -> None:
        """:meta private: Warn of a reason for doubt, once, and keep it for the result."""
        if note not in self._cautions:
            self._cautions.append(note)
            self._warn([note])

    def attach_to(self, error: BaseException) -> None:
        """:meta private: Make this the error's `selection`."""
        vars(error)["selection"] = self
        self._in_error = True

    def writing(self) -> contextlib.AbstractContextManager[Any]:
        """:meta private: Keep the log locked meanwhile."""
        return self.record.locked()

    def requests(self) -> Iterator[tuple[int, int]]:
        """:meta private: (index, run) for each sample that is wanted and has not arrived."""
        try:
            wanted = checked_wants(self._study.wanted(), len(self.systems))
            needed = self._seen + sum(wanted.values())
            if wanted and self._cap is not None:
                check_cap(needed - self._given, self._cap)
        except CapExceeded as error:
            self.attach_to(error)
            raise
        if needed - self._seen >= self._announced:
            self._announced = 2 * needed
            self._warn([f"the procedure needs {needed:,} runs; give max_samples to refuse so many"])
        return self._lacking({i: self._used[i] + count for i, count in wanted.items()})

    def _lacking(self, ends: dict[int, int]) -> Iterator[tuple[int, int]]:
        """Yield each system's runs up to its end. Samples may arrive between one and the next."""
        for index, end in ends.items():
            for run in range(self._used[index], end):
                if not self.budget.has_time(len(self.samples) - self._at_start):
                    return
                if run >= self._used[index] and (index, run) not in self._early:
                    yield index, run

    def accept(self, entry: Entry) -> None:
        """:meta private: Record a sample. It is kept even if the log or the procedure then fails."""
        try:
            self.record.add(entry)
        finally:
            self._use(entry)

    def _use(self, entry: Entry) -> None:
        """Show the procedure each system's samples in their own order, however they arrive."""
        index, run, value = entry.sample
        reward, limits = self._sign * value, self.goal.limits
        self._early[index, run] = (reward, *(entry.others[x] for x in limits)) if limits else reward
        while (index, self._used[index]) in self._early:
            seen = self._early.pop((index, self._used[index]))
            self._used[index] += 1
            self._seen += 1
            self._study.observe(index, seen)
