"""When to stop simulating: choose the best design when every run costs time and money.

Names are imported on first use, so that `import simselect` loads and compiles nothing.
"""

import importlib
from typing import Any

_PUBLIC = {
    "problem": "Problem",
    "normal": "linear_loss log_linear_loss",
    "diffusion.standard": "solve_standardized StandardSolution",
    "diffusion.scaled": "solve Solution",
    "diffusion.quick": "quick_boundary",
    "diffusion.lattice": "solve_lattice LatticeSolution",
    "diffusion.integral": "solve_integral_equation IntegralSolution",
    "diffusion.discrete": "solve_discrete DiscreteSolution gittins_index",
    "montecarlo.estimate": "Estimate",
    "montecarlo.truth": "Configuration RandomConfiguration",
    "montecarlo.evaluation": "evaluate compare Evaluation",
    "sequential.bounds": "bounds Bounds one_stage_value pairwise_bounds should_build BuildAdvice",
    "sequential.rules": "KG LL FixedBudget State",
    "montecarlo.procedure": "CapExceeded",
    "guarantees.constants": "rinott_constant ocf_bound LossBound implied_max_loss implied_delta",
    "guarantees.slippage": "ocf_slippage_bound",
    "guarantees.two_stage": "OCf Rinott ProcedureS",
    "guarantees.kn": "KN",
    "live.selection": "Selection",
    "live.running": "select SimulationError Interrupted",
    "live.choice": "Choice",
    "live.advice": "advise Advice",
    "sequential.two_systems": "solve_two_systems TwoSystemSolution",
    "sequential.policy": "Policy ll_allocation",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name == "risk":
        return importlib.import_module("simselect.risk")
    if name not in _HOMES:
        raise AttributeError(f"module 'simselect' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"simselect.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
