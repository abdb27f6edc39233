"""Run a procedure on a Python simulator, and lose no sample whatever happens."""

import functools
import os
import pickle
import random
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent import futures
from datetime import timedelta
from typing import Any

from numpy.random import PCG64, Generator, SeedSequence, get_state
from numpy.typing import ArrayLike

from simselect.files.log_format import Entry
from simselect.live.budget import Budget
from simselect.live.choice import Choice
from simselect.live.goal import Goal
from simselect.live.independence import OWN_RNG
from simselect.live.selection import Selection
from simselect.live.values import NoValue
from simselect.live.workers import Job, Request, ShutDown, WorkerLost, is_dask, run_all
from simselect.montecarlo.procedure import Procedure
from simselect.problem import Problem
from simselect.progress import progress_bar
from simselect.questions.limits import Limit

Simulator = Callable[[Any, Generator], Any]
_SAME_STREAM = " That run will get the same random numbers again."
_NO_VALUE = (
    f"{_SAME_STREAM} So it will fail again, until the model returns what such a run is worth to you, "
    "such as the cost of a failure. Do not drop or redraw such runs: that would bias the choice "
    "toward the systems that fail."
)
_GLOBAL_STATE = (
    "The simulator uses the global state of {}. Unless each run seeds that from its rng, and no two "
    "run in one process at once, its runs cannot be repeated, and in a pool of processes they may be "
    f"copies of each other. {OWN_RNG}"
)
_GLOBAL_STATES = {
    "numpy.random": lambda: pickle.dumps(get_state(legacy=False)),  # noqa: NPY002
    "random": random.getstate,
}
_WATCHED_RUNS = 50  # reading those states costs more than all else that we do for a run


class SimulationError(RuntimeError):
    """The simulator raised, or returned no finite number. `selection` holds the samples so far."""

    selection: Selection


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `select`. `selection` holds the samples so far."""

    selection: Selection


def select(
    simulate: Simulator,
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
    resume: Selection | None = None,
    executor: futures.Executor | None = None,
    progress: bool = True,
    common_random_numbers: bool = False,
    parallel: int | None = None,
    objective: str | None = None,
    limits: Mapping[str, Limit] | None = None,
    budget: int | timedelta | None = None,
    runs: Any = None,
    reading: Mapping[str, Any] | None = None,
    features: Any = None,
) -> Choice:
    """Simulate until the procedure stops, and return its choice.

    Parameters
    ----------
    simulate : function
        `simulate(system, rng)` returns one sample, or several named outputs.
        Its `rng` is made from the seed, the system's
        place in the list and the number of the run, so with the same installation of NumPy a
        resumed run repeats an unbroken one.
    systems, procedure, cost, discount_rate, known_reward, problem, minimize, max_samples, seed, log, resume
        As for `Selection`.
    executor : concurrent.futures.Executor, optional
        Makes the runs: in threads, in processes or on a Dask cluster. It never changes the result.
        Without `parallel`, it is given one batch at a time, and a `Policy` asks for single runs.
    progress : bool
    common_random_numbers : bool
        Leave the system's place out of `rng`, so that run j of every system gets the same stream.
    parallel : int, optional
        Keep this many runs in flight on the executor. With no executor, the same runs are made one
        after another.
    objective, limits, budget, runs, reading, features
        As for `Selection`. No new run shares its random numbers with one in `runs`.

    Raises
    ------
    SimulationError, Interrupted, CapExceeded
        Call again with ``resume=error.selection``, or with the same `log`, to go on. In a console
        or notebook, the last error is ``sys.last_value``. After a failure or Ctrl-C, runs that have
        not started are cancelled, and those under way are waited for and kept. An executor that is
        shut down meanwhile also ends the study with a `SimulationError`.

    Warns
    -----
    UserWarning
        If one of the first runs uses the global state of `numpy.random` or `random`, or if
        many continuous results repeat to the last digit. Draw all random numbers from `rng`.

    Examples
    --------
    >>> from simselect import OCf
    >>> select(lambda x, rng: rng.normal(x), [0, 1, 3], OCf(max_loss=0.4, n0=10), seed=1).best
    3
    """
    if not callable(simulate):
        raise ValueError(f"simulate is {simulate!r}; give a function of (system, rng)")
    if executor is not None and not isinstance(executor, futures.Executor):
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor()
        elif not hasattr(executor, "submit"):
            raise ValueError(f"executor is {executor!r}; give a concurrent.futures.Executor")
    if Budget(budget).time and executor is not None and parallel is None:
        raise ValueError(
            "a budget of time with an executor needs parallel; give its number of workers"
        )
    selection = Selection(
        systems,
        procedure,
        cost=cost,
        discount_rate=discount_rate,
        known_reward=known_reward,
        problem=problem,
        minimize=minimize,
        max_samples=max_samples,
        seed=seed,
        log=log,
        resume=resume,
        common_random_numbers=common_random_numbers,
        parallel=parallel,
        objective=objective,
        limits=limits,
        budget=budget,
        runs=runs,
        reading=reading,
        features=features,
    )
    if executor is None:
        selection.budget.workers = 1
    names, earlier = selection.names, len(selection.samples)
    current: int | None = None

    # A Dask worker draws from `random` itself, while the simulator runs.
    modules = ["numpy.random"] if is_dask(executor) else list(_GLOBAL_STATES)

    def job(index: int, run: int) -> Job:
        nonlocal current
        current = index
        stream: tuple[int, ...] = (run,) if common_random_numbers else (index, run)
        stream += selection.stream_key
        watched = modules if len(selection.samples) < earlier + _WATCHED_RUNS else []
        system = selection.systems[index]
        goal, entropy = selection.goal, selection.seed
        return functools.partial(_sample, simulate, system, goal, entropy, stream, watched)

    def finish(request: Request, outcome: Job) -> None:
        try:
            value, others, changed = outcome()
            selection.history.check_outputs("its value", others)
        except Exception as cause:
            what = f"run {request[1]} of {names[request[0]]} failed with {cause!r}"
            advice = _NO_VALUE if isinstance(cause, NoValue) else _SAME_STREAM
            raise _holding(SimulationError, what, selection, advice) from cause
        selection.accept(Entry((*request, value), others))
        bar.update()
        for module in changed:
            selection.caution(_GLOBAL_STATE.format(module))

    try:
        with progress_bar(None, "run", progress) as bar, selection.writing():
            if executor is not None:
                run_all(executor, selection.parallel, selection.requests, job, finish)
            else:
                done = -1
                while done < len(selection.samples):
                    done = len(selection.samples)
                    for request in selection.requests():
                        finish(request, job(*request))
    except KeyboardInterrupt:
        what = "interrupted" + ("" if current is None else f" at {names[current]}")
        raise _holding(Interrupted, what, selection) from None
    except ShutDown:
        what = "the executor was shut down, and cancelled runs that were still needed"
        raise _holding(SimulationError, what, selection) from None
    except WorkerLost as error:
        what = (
            f"a worker process died or was killed, with {len(error.suspects):,} runs unfinished. "
            "Nothing says which run, if any, was the cause, and the executor may need replacing"
        )
        raise _holding(SimulationError, what, selection) from error.__cause__
    except Exception as error:  # such as a full disk, or a fault in a rule of the user's own
        if "selection" not in vars(error):
            selection.attach_to(error)
            error.add_note("The samples so far are kept: go on with resume=error.selection.")
        raise
    choice = selection.result()
    if 0 < choice.from_log == earlier - choice.given and earlier == len(selection.samples):
        warnings.warn(
            f"all {earlier:,} runs came from the log, and the simulator was not called; "
            "if it has changed since, give a new log",
            stacklevel=2,
        )
    return choice


def _sample(
    simulate: Simulator,
    system: Any,
    goal: Goal,
    seed: int,
    stream: tuple[int, ...],
    watched: list[str],
) -> tuple[float, dict[str, float], list[str]]:
    """Return a run's outputs, and those of the `watched` modules whose global state it changed."""
    rng = Generator(PCG64(SeedSequence(seed, spawn_key=stream)))
    before = {module: _GLOBAL_STATES[module]() for module in watched}
    value, others = goal.split("its value", simulate(system, rng))
    return (
        value,
        others,
        [module for module, state in before.items() if _GLOBAL_STATES[module]() != state],
    )


def _holding(kind: Any, what: str, selection: Selection, advice: str = "") -> BaseException:
    way = "the same log" if selection.log else "resume=error.selection"
    error = kind(
        f"{what}. The samples so far are kept: call select again with {way} to go on.{advice}"
    )
    selection.attach_to(error)
    return error
