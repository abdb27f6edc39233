"""The EOC stopping rules: is there a budget whose LL allocation is worth more than its price?"""

import math

from simselect._checks import Array
from simselect._jit import inline, step
from simselect.sequential.linear_loss import split
from simselect.sequential.lookup import LOSS, look_up
from simselect.sequential.state import EOC_1, Record, Records, price

_FAR = 100.0  # a squared distance at which a comparison is worth less than 1e-24 of its sd
_FINEST, _CLIMB = 1.03, 1.3  # ratios between the budgets that are tried


@inline
def _learned(s: Record) -> float:
    """Return the variance of the change in the mean that the system's share would bring."""
    return s.variance * s.share / (s.t + s.share) if s.share > 0 else 0.0


@inline
def _pair_value(gap: float, variance: float, tables: Array) -> float:
    if gap * gap >= _FAR * variance:
        return 0.0
    sd = math.sqrt(variance)
    return sd * look_up(tables, LOSS, gap / sd)


@step
def appraise(
    systems: Records, run: Record, budget: float, tables: Array, settle: bool
) -> tuple[float, float]:
    """Return the value and the price of a budget. If `settle`, stop adding once it pays."""
    count = split(systems, run, budget)
    best = systems[run.best]
    samples = money = 0.0
    for j in range(count):
        s = systems[systems[j].member]
        samples += s.share
        money += s.share * s.cost
    cost = price(samples, money / samples, best.mu, run)
    common, s = _learned(best), systems[run.runner_up]
    value = _pair_value(best.mu - s.mu, common + _learned(s), tables)
    for i in range(len(systems)):
        if settle and value > cost:
            break
        if i != run.best and i != run.runner_up:
            s = systems[i]
            term = _pair_value(best.mu - s.mu, common + _learned(s), tables)
            value = max(value, term) if run.stopping == EOC_1 else value + term
    return value, cost


@step
def _affordable(value: float, systems: Records, run: Record) -> float:
    """Return a budget above which the price must exceed `value`."""
    cost = math.inf
    for i in range(len(systems) - 1):
        cost = min(cost, systems[i].cost)
    if run.rate == 0:
        return value / cost
    return math.log1p(run.growth * value / price(1.0, cost, systems[run.best].mu, run)) / run.rate


@step
def _perfect_value(systems: Records, run: Record, tables: Array) -> float:
    best, value = systems[run.best], 0.0
    for i in range(len(systems)):
        if i != run.best:
            s = systems[i]
            value += _pair_value(best.mu - s.mu, best.variance + s.variance, tables)
    return value


@step
def some_budget_pays(systems: Records, run: Record, tables: Array) -> bool:
    """Search all budgets of at least 1, and remember in `run.budget` one that pays.

    The search comes down from the budget that perfect information could pay for. Value grows
    with the budget, so one that fails rules out all smaller ones that cost more than its value.
    """
    value, cost = appraise(systems, run, run.budget, tables, True)
    if value > cost:
        return True
    value = _perfect_value(systems, run, tables)
    budget = math.inf
    while budget > 1:
        budget = max(min(_affordable(value, systems, run), budget / _FINEST), 1.0)
        value, cost = appraise(systems, run, budget, tables, False)
        if value > cost:
            break
    else:
        return False
    # The budget with the most value for its price is the likeliest to pay next time too.
    while budget > 1:
        smaller = max(budget / _CLIMB, 1.0)
        less_value, less_cost = appraise(systems, run, smaller, tables, False)
        if less_value * cost <= value * less_cost:
            break
        budget, value, cost = smaller, less_value, less_cost
    run.budget = budget
    return True


@step
def _gain(systems: Records, run: Record, budget: float, tables: Array) -> float:
    value, cost = appraise(systems, run, budget, tables, False)
    return (value - cost) * math.exp(-run.rate * budget)


@step
def largest_share(systems: Records, run: Record, tables: Array) -> int:
    """Return the system that gets most of the budget with the largest gain.

    That budget is sought on a geometric grid, and then followed uphill for as long as it gains.
    """
    budget = run.star_budget
    gain = _gain(systems, run, budget, tables)
    if gain <= 0 or run.last < 0:
        most = _affordable(_perfect_value(systems, run, tables), systems, run)
        for power in range(int(math.log(max(most, 1.0)) / math.log(_CLIMB)) + 1):
            trial = _gain(systems, run, _CLIMB**power, tables)
            if trial > gain:
                budget, gain = _CLIMB**power, trial
        gain = _gain(systems, run, budget, tables)
    pick, start = _leader(systems), budget
    for ratio in (_CLIMB, 1 / _CLIMB):
        while budget * ratio >= 1:
            trial = _gain(systems, run, budget * ratio, tables)
            if trial <= gain:
                break
            budget, gain, pick = budget * ratio, trial, _leader(systems)
        if budget != start:
            break
    run.star_budget = budget
    return pick


@step
def _leader(systems: Records) -> int:
    pick, top = 0, 0.0
    for i in range(len(systems) - 1):
        if systems[i].share * systems[i].weight > top:
            pick, top = i, systems[i].share * systems[i].weight
    return pick
