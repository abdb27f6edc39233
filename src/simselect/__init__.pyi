from . import risk
from .bounding.bounds import (
    Bounds,
    BuildAdvice,
    bounds,
    one_stage_value,
    pairwise_bounds,
    should_build,
)
from .bounding.two_systems import TwoSystemSolution, solve_two_systems
from .bounding.whittle import whittle_bound
from .correlated.procedures import CorrelatedPolicy
from .diffusion.discrete import DiscreteSolution, gittins_index, solve_discrete
from .diffusion.integral import IntegralSolution, solve_integral_equation
from .diffusion.lattice import LatticeSolution, solve_lattice
from .diffusion.quick import quick_boundary
from .diffusion.scaled import Solution, solve
from .diffusion.standard import StandardSolution, solve_standardized
from .guarantees.constants import (
    LossBound,
    implied_delta,
    implied_max_loss,
    ocf_bound,
    rinott_constant,
)
from .guarantees.kn import KN
from .guarantees.slippage import ocf_slippage_bound
from .guarantees.two_stage import OCf, ProcedureS, Rinott
from .live.advice import Advice, advise
from .live.choice import Choice
from .live.confirmation import Confirmation, confirm
from .live.intervals import Interval
from .live.running import Interrupted, SimulationError, select
from .live.selection import Selection
from .montecarlo.estimate import Estimate
from .montecarlo.evaluation import Evaluation, compare, evaluate
from .montecarlo.procedure import CapExceeded, Procedure, Setting, Study
from .montecarlo.truth import Configuration, RandomConfiguration
from .normal import linear_loss, log_linear_loss
from .problem import Problem
from .questions.limits import AtLeast, AtMost
from .rules.fixed_budget import FixedBudget
from .rules.kg import KG
from .rules.ll import LL
from .rules.own import State
from .rules.pde import Boundary
from .sequential.policy import Policy, ll_allocation

__version__: str
__all__ = [
    "Advice",
    "AtLeast",
    "AtMost",
    "Bounds",
    "BuildAdvice",
    "CapExceeded",
    "Choice",
    "Confirmation",
    "Interval",
    "confirm",
    "Configuration",
    "CorrelatedPolicy",
    "DiscreteSolution",
    "Estimate",
    "Evaluation",
    "FixedBudget",
    "IntegralSolution",
    "Interrupted",
    "KG",
    "Boundary",
    "KN",
    "LL",
    "LatticeSolution",
    "LossBound",
    "OCf",
    "Policy",
    "Problem",
    "Procedure",
    "ProcedureS",
    "RandomConfiguration",
    "Rinott",
    "Selection",
    "Setting",
    "SimulationError",
    "Solution",
    "StandardSolution",
    "State",
    "Study",
    "TwoSystemSolution",
    "advise",
    "bounds",
    "compare",
    "evaluate",
    "gittins_index",
    "implied_delta",
    "implied_max_loss",
    "linear_loss",
    "ll_allocation",
    "log_linear_loss",
    "ocf_bound",
    "ocf_slippage_bound",
    "one_stage_value",
    "pairwise_bounds",
    "quick_boundary",
    "rinott_constant",
    "select",
    "should_build",
    "solve",
    "solve_discrete",
    "solve_integral_equation",
    "solve_lattice",
    "solve_standardized",
    "solve_two_systems",
    "whittle_bound",
    "risk",
]
