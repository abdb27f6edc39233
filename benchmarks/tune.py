"""Fit the numbers of `simselect.engine.tuned` on the tuning families, and show what each is worth.

    python benchmarks/tune.py [--size 0.5] [--only NAME ...] [--once]

Each number is halved and doubled in turn, on the families that it can touch, with the same problems
and the same runs. A change is kept if it lowers their geometric mean penalty by two standard errors,
and no more families then break a limit too often. Passes go on until one changes nothing.
A guard is also taken out, by setting it to 0.
"""

import argparse
import functools
import math
import os
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

import simselect as ss
from simselect.engine import tuned
from simselect.engine.tuned import Tuned
from simselect.testbed.case import Case
from simselect.testbed.families import TUNING
from simselect.testbed.scores import quick_study, ratio
