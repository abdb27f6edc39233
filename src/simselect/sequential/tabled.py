"""A policy that plans from the whole table of runs: for paired runs, and for advice on a file."""

import math

import numpy as np

from simselect.beliefs.paired import Evidence, evidence_from
from simselect.beliefs.table import GrowingTable
from simselect.beliefs.variances import too_soon
from simselect.problem import Problem, fallback
from simselect.sequential.study import PolicyStudy

_STAGE = 50  # a stage adds one part in this many to the runs, so reading them all again is cheap


def short_of_first_stage(study: PolicyStudy, problem: Problem, evidence: Evidence) -> list[int]:
    """Return the runs that must be made before any system is judged."""
    counts, target = evidence.stats.counts, study.first_stage
    if counts.min() >= target and not evidence.varied:
        largest = np.abs(evidence.own.means).max()
        if too_soon(evidence.own.counts.sum(), largest, problem.cost.min()):
            target = counts.min() + 1
    return np.repeat(np.arange(len(counts)), np.maximum(target - _usable(evidence), 0)).tolist()


def _usable(evidence: Evidence) -> np.ndarray:
    """Return each system's runs, less those on streams that the leader passed over."""
    own, common = evidence.own.counts, evidence.stats.counts
    return own if evidence.leader is None else np.where(common < own[evidence.leader], common, own)


def plan(
    study: PolicyStudy,
    problem: Problem,
    evidence: Evidence,
    size: int,
    pending: np.ndarray | int = 0,
) -> list[int]:
    """Return up to about `size` runs in the policy's order, each chosen as if those before were done."""
    leader, started, costs = evidence.leader, _usable(evidence) + pending, problem.cost
    _, means, sigmas, floor = evidence.options(fallback(problem), problem.cost.min())
    counts = started
    if leader is not None:
        counts, means = np.minimum(started, started[leader]), floor - np.abs(means - floor)
        costs = np.where(np.arange(problem.k) == leader, costs, costs + costs[leader])
    samples = int((evidence.own.counts + pending).sum())
    study.believe(counts, means, sigmas, costs, floor, leader is not None, samples)
    runs: list[int] = []
    pairs, started_now = counts.tolist(), started.tolist()
    while len(runs) < size:
        picks = study.propose(idle=not runs)
        if not picks:
            break
        for i in picks:
            pairs[i] += 1
            for j in (i,) if leader is None else (leader, i):
                if started_now[j] < pairs[i]:
                    started_now[j] += 1
                    runs.append(j)
    return runs


class PairedStudy:
    """A `Planner` for systems whose jth runs share their random numbers."""

    def __init__(self, study: PolicyStudy, problem: Problem) -> None:
        self._study, self._problem = study, problem
        self._runs = GrowingTable(problem.k, paired=True)

    def observe(self, system: int, value: float) -> None:
        self._runs.add(system, value)

    def propose(self, idle: bool) -> list[int]:
        study, problem, total = self._study, self._problem, len(self._runs)
        if not idle and total < study.first_stage * problem.k:
            return []
        evidence = evidence_from(self._runs.table(), fallback(problem))
        runs = short_of_first_stage(study, problem, evidence)
        if runs and not idle:
            return []
        if not runs:
            runs = plan(study, problem, evidence, 1 + total // _STAGE, self._runs.pending)
        room = max(study.cap - total - self._runs.pending.sum(), 0)
        if len(runs) > room:
            runs = runs[: int(room)]
        np.add.at(self._runs.pending, runs, 1)
        return runs

    def choice(self) -> tuple[int, str]:
        known = -math.inf if self._problem.known_reward is None else self._problem.known_reward
        best = evidence_from(self._runs.table(), known).best(known)
        return best, self._study.reason(len(self._runs))
