"""The progress bar of every long computation."""

import os

from tqdm import tqdm


def progress_bar(total: float | None, unit: str, wanted: bool = True) -> tqdm:
    """Return a bar that appears after two seconds and clears itself at the end.

    SIMSELECT_PROGRESS=0 hides it, which keeps timings out of a notebook's stored outputs.
    """
    hidden = not wanted or os.environ.get("SIMSELECT_PROGRESS") == "0"
    return tqdm(total=total, unit=unit, unit_scale=True, delay=2, leave=False, disable=hidden)
