"""Time and memory of `advise` on long files."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds, target

import simselect as ss
from simselect.publishing.tables import markdown


def report() -> str:
    rng, found = np.random.default_rng(1), {}
    with tempfile.TemporaryDirectory() as folder:
        for rows, kind in [(100_000, "csv"), (1_000_000, "csv"), (100_000, "xlsx")]:
            path = Path(folder, f"runs.{kind}")
            frame = pd.DataFrame(
                {"system": rng.choice(list("ABCDE"), rows), "value": rng.normal(size=rows)}
            )
            (frame.to_csv if kind == "csv" else frame.to_excel)(path, index=False)
            time = seconds(partial(ss.advise, path, cost=1), 1)
            tracemalloc.start()
            ss.advise(path, cost=1)
            found[f"{rows:,} rows, {kind}"] = time, tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
    small, large, _ = found.values()
    ratio = max(np.divide(large, small))
    rows = [[name, f"{time:.1f}", f"{memory:.0f}"] for name, (time, memory) in found.items()]
    return f"""## Files of runs

{markdown(["`advise`", "seconds", "peak MB"], rows)}

Ten times the rows take at most {target("advise", ratio <= 15, f"{ratio:.0f} times")} the time and memory."""
