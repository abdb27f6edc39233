"""The one way that this package compiles a function."""

import functools
import hashlib
import os
import re
import sys
import uuid
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from simselect.progress import announce

F = TypeVar("F", bound=Callable[..., Any])


@dataclass
class WorkBudget:
    """The work that may still be done with `interpret`, before compiling is the quicker way.

    All studies share one budget. If each had its own, a loop over short ones would never compile.
    """

    left: int

    def spend(self, work: int) -> bool:
        """Take `work` from the budget, and say whether there was enough."""
        if work >= self.left:
            return False
        self.left -= work
        return True


_PACKAGE = Path(__file__).parent
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# A private switch of numba's. Without its runtime, passing an array costs no atomic update of a
# reference count. tests/test_jit.py names it if a release drops it.
NO_RUNTIME = {"_nrt": False}
_STEP_OPTIONS: dict[str, Any] = _OPTIONS | NO_RUNTIME
_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
_INTERPRETING = ContextVar("interpreting", default=_DISABLED)
# Compiled code belongs to the process, and so do these three. None can change a result.
_BOUND: dict[Any, Callable[..., Any]] = {}  # the cache of `call_for`
_TYPES: dict[Any, Any] = {}  # the cache of `_type_of`
INTERPRETER_BUDGET = WorkBudget(5000)  # a fraction of a second


def kernel(function: F, variant: str = "") -> F:
    """Compile a function that Python calls, on first use, and keep the code between processes."""
    # numba notices an edit to a function's own file, but not to the files that it calls into.
    function.__qualname__ += "_" + _digest(_fingerprint(function.__module__) + variant)
    try:
        return cast(F, numba.njit(cache=_can_cache(function), **_OPTIONS)(function))
    except RuntimeError:  # numba found no folder to write in
        return uncached(function)


def kernel_for(function: Callable[..., Any], *rules: Any) -> Callable[..., Any]:
    """Return `function` as a kernel of its own for these kinds of rule.

    numba numbers a kernel's versions on disk without a lock, so two processes that compiled
    different rules for one kernel could be left with each other's code.
    """
    return _variant(function, str(_type_of(rules)))


@functools.cache
def _variant(function: Any, variant: str) -> Callable[..., Any]:
    return kernel(FunctionType(function.__code__, function.__globals__), variant)


def bind(function: Any, fixed: tuple[Any, ...], *rest: Any) -> Callable[..., Any]:
    """Fix a kernel's first arguments. Later calls skip numba's slow look at their types."""
    if _DISABLED:
        return functools.partial(interpret, function, *fixed)
    return functools.partial(function.compile(tuple(map(_type_of, (*fixed, *rest)))), *fixed)


def call_for(function: Callable[..., Any], rules: Any, *arguments: Any) -> Any:
    """Call `kernel_for(function, *rules)` with the tuple `arguments`."""
    key = function, _kind(arguments)
    if key not in _BOUND:
        _BOUND[key] = bind(kernel_for(function, *rules), (), arguments)
    return _BOUND[key](arguments)


def _type_of(x: Any) -> Any:
    """numba needs a millisecond, with the GIL held, to find the type of a rule. We find it once."""
    kind = _kind(x)
    if kind not in _TYPES:
        _TYPES[kind] = numba.typeof(x)
    return _TYPES[kind]


def _kind(x: Any) -> Any:
    """Return all that numba's type for `x` depends on."""
    if isinstance(x, tuple):
        return type(x), *map(_kind, x)
    if isinstance(x, np.ndarray):
        return x.dtype, x.ndim, x.flags.c_contiguous, x.flags.f_contiguous, x.flags.writeable
    return numba.typeof(x)


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run a kernel and all that it calls as Python, which for a small job beats compiling it."""
    token = _INTERPRETING.set(True)
    try:
        with np.errstate(all="ignore"):
            return getattr(function, "py_func", function)(*arguments)
    finally:
        _INTERPRETING.reset(token)


def uncached(function: F) -> F:
    return cast(F, numba.njit(**_OPTIONS)(function))


def step(function: F) -> F:
    """Let kernels call a function that creates no array. From Python, it runs as Python."""
    return cast(F, register_jitable(**_STEP_OPTIONS)(function))


def inline(function: F) -> F:
    """Like `step`, for a function so short that calling it would cost more than running it."""
    return cast(F, register_jitable(**_STEP_OPTIONS, forceinline=True)(function))


def method(default: F) -> F:
    """Make `f(x, ...)` call the method `f` of the named tuple x, or else `default`.

    The method is chosen while compiling, so the call is free, and only what is used is compiled.
    From Python, it runs compiled too, unless x has a true `in_python`.
    """

    def own(kind: type) -> Any:
        return getattr(kind, default.__name__, default)

    def call(x: Any, *arguments: Any) -> Any:
        in_python = _INTERPRETING.get() or getattr(x, "in_python", False)
        return (own(type(x)) if in_python else compiled)(x, *arguments)

    compiled = uncached(lambda x, *arguments: call(x, *arguments))
    options: Any = _STEP_OPTIONS | {"forceinline": True}
    overload(call, options, strict=False)(lambda x, *arguments: own(x.instance_class))
    return cast(F, call)


def _can_cache(function: Any) -> bool:
    """On Windows, numba's own probe of a folder can hang (cpython#66305), and paths are short."""
    if sys.platform != "win32":
        return True
    beside = Path(function.__code__.co_filename).parent / "__pycache__"
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or beside).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / uuid.uuid4().hex
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    # numba adds a file's name of up to 80 characters and, in a chosen folder, a subfolder of 55.
    return len(str(folder)) + (80 if folder == beside else 135) < 260


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash the source of a module, of all our modules that it imports, and of the rules it may run."""
    path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    rules = sorted(_PACKAGE.glob("rules/*.py")) if module == "simselect.rules.interface" else []
    source = "".join(file.read_text("utf-8") for file in [path, *rules])
    imported = re.findall(r"^from (simselect\.(?!rules )[\w.]+) import", source, re.MULTILINE)
    others = (_fingerprint(x) for x in imported if not (rules and x.startswith("simselect.rules")))
    return _digest(source + "".join(others))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("simselect."):
            announce("simselect: compiling for a few seconds, on first use only")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
