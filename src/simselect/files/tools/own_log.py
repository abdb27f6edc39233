"""The log that `select` writes. Nothing about it is guessed."""

import re

import pandas as pd

from simselect.files.log_format import (
    LogSettings,
    Row,
    is_log,
    outputs_of,
    read_rows,
    split_lines,
    unescape,
)
from simselect.files.model import Label, Runs, Source, listing, output_column
from simselect.files.names import one_line
from simselect.files.numerals import parse


def split(contents: str) -> tuple[list[Row], str]:
    """Return a log's rows, and its delimiter, which only a spreadsheet would have changed."""
    header = re.search(r'[\r\n]"?system"?(.)"?index', contents)
    delimiter = header[1] if header else ","
    return split_lines(re.split(r"\r\n|\r|\n", contents), delimiter), delimiter


def read(source: Source) -> Runs | None:
    if not is_log(source.rows[0][1][0]):
        return None
    settings, body = read_rows(source.rows, source.ends_in_break, source.notes)
    if not body:
        raise ValueError("is a log with no runs yet")
    samples = sum(not is_log(cells[0]) for _, cells in source.rows[2:])
    source.leave_out("cut short or repeated", samples - len(body))
    names, system, run, *columns = zip(*(cells for _, cells in body), strict=True)
    named, k = dict(zip(system, names, strict=True)), max(max(system) + 1, settings.systems or 0)
    if k > len(body) + 1_000_000:
        raise ValueError(f"is a damaged log, with {k:,} systems")
    spelt = (one_line(named.get(i, f"system #{i}")) for i in range(k))
    labels: list[Label] = [(("", unescape(name)),) for name in spelt]
    outputs = [settings.objective or "", *outputs_of(source.rows, settings.format)]
    objective = (settings.objective and source.options.value_column) or outputs[0]
    if objective != outputs[0]:  # the log's costs and limits are for another question
        source.notes.append(
            f"The log's objective is {outputs[0]!r}, so its cost, its limits and whether to "
            f"minimize were not applied to {objective!r}."
        )
        paired = settings.common_random_numbers
        settings = LogSettings(3, settings.seed, k, None, paired, objective=objective)
    limited = source.options.limited or [bound[0] for bound in settings.limits or ()]
    rows = pd.DataFrame({"system": system, "stream": list(map(str, run))})
    for column, name in ({"value": objective} | {output_column(x): x for x in limited}).items():
        if name not in outputs:
            has = f"only {listing(outputs)}" if settings.objective else "one, with no name"
            raise ValueError(f"is a log with no output {name!r}: it has {has}")
        rows[column], _ = parse(columns[outputs.index(name)], [line for line, _ in body], source)
    return Runs("simselect log", objective, labels, rows, "run", settings)
