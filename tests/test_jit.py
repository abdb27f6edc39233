"""What we rely on in numba, and what our cache of compiled code must notice."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from simselect import jit

FIRST_STEP = """
import simselect as ss
problem = ss.Problem(2, prior_samples=1, sigma=1, cost=1)
print(ss.Selection("a b".split(), ss.Policy("equal", ss.FixedBudget(1)), problem=problem).ask())
"""


def test_numba_still_has_its_private_switch():
    hint = "numba no longer honours `_nrt=False`: empty jit.NO_RUNTIME, and run the benchmarks"
    try:
        assert numba.njit(**jit.NO_RUNTIME)(lambda x: x[0])(np.ones(1)) == 1
    except (KeyError, NameError, TypeError):
        pytest.fail(hint)
    try:
        numba.njit(**jit.NO_RUNTIME)(lambda: np.empty(1))()
    except (NumbaError, RuntimeError):
        return
    pytest.fail(hint)


def test_an_edit_to_a_rule_is_noticed_and_only_compiling_is_announced(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(jit.__file__).parent, tmp_path / "simselect", ignore=ignore)
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "SIMSELECT_PROGRESS": "1"}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run():
        command = sys.executable, "-c", FIRST_STEP
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.strip(), done.stderr.count("compiling")

    assert [run(), run()] == [("['a']", 1), ("['a']", 0)]
    rule = copy / "rules" / "equal.py"
    rule.write_text(rule.read_text().replace("].samples < systems[", "].samples <= systems["))
    assert run() == ("['b']", 1)


STUDIES = """
import simselect as ss
problem = ss.Problem(prior_mean=[1, 0, 0], prior_samples=2, sigma=5, cost=0.1)
one = ss.Problem(prior_samples=2, sigma=5, cost=0.1)
own = ss.Policy(lambda state: state.t.argmin(), lambda state: state.samples.sum() > 7)
kg1, ll = ss.Policy("kg1", "kg1"), ss.Policy("ll", "eoc")  # as Python, a boundary is slow to solve
cases = [(kg1, problem), (kg1, one), (ll, problem), (own, problem)]
for procedure, given in [*cases, (ss.KN(pcs=0.9, delta=4, n0=5), problem)]:
    found = ss.evaluate(procedure, given, instances=20, seed=1)
    print(found.samples.mean, found.reward.mean)
for procedure in (kg1, ll, own):
    choice = ss.select(lambda x, rng: rng.normal(x), [0, 0.1, 0.2], procedure, cost=1e-3, seed=1)
    print(*choice.samples)
"""


def test_a_student_can_step_through_the_kernels_as_python():
    def results(disabled):
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        command = sys.executable, "-W", "error::RuntimeWarning", "-c", STUDIES
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [float(word) for word in done.stdout.split()]

    assert results("1") == pytest.approx(results("0"), rel=1e-6)


def _last(arguments):
    return arguments[0][0][-1, 0] + arguments[1]


def test_a_remembered_kernel_is_not_given_arguments_of_another_type(monkeypatch):
    monkeypatch.setattr(jit, "kernel", lambda function, variant: jit.uncached(function))
    table = np.arange(12.0).reshape(3, 4)
    for array in table, table.T, table[:, ::2], table.astype(int), np.broadcast_to(5.0, (2, 2)):
        for shift in 1, 0.5:
            expected = array[-1, 0] + shift
            assert jit.call_for(_last, (), (array,), shift) == expected
