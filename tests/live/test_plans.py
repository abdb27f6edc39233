import json

import numpy as np
import pandas as pd
import pytest

import simselect as ss
from simselect.beliefs import variances
from simselect.beliefs.table import moments
from simselect.cli import main

rng = np.random.default_rng(3)
WIDE = pd.DataFrame(rng.normal([10, 10.3, 4], 2, (12, 3)), columns=list("ABC"))
LONG = WIDE.rename_axis("rep").reset_index().melt("rep", var_name="plan")


def test_the_plan_its_cost_and_its_gain():
    advice = ss.advise(WIDE, cost=1e-4)
    assert (
        set(advice.plan) == {"A", "B"}
        and sum(advice.plan.values()) == 18
        and advice.plan_cost == pytest.approx(18e-4)
    )
    sigmas = variances.sigmas(moments(3, np.tile(range(3), 12), WIDE.to_numpy().ravel()), None)
    extra = np.array([advice.plan.get(name, 0) for name in WIDE])
    truth = rng.normal(WIDE.mean(), sigmas / 12**0.5, (400_000, 3))
    after = (WIDE.sum().to_numpy() + rng.normal(extra * truth, sigmas * extra**0.5)) / (12 + extra)
    assert advice.plan_gain == pytest.approx(after.max(axis=1).mean() - WIDE.mean().max(), rel=0.05)
    assert ss.advise(WIDE, cost=10, batch=5).plan == {}


@pytest.mark.parametrize("size", [1, 7, 10**7])
@pytest.mark.parametrize("options", [{}, {"paired_by": "rep"}, {"first_stage": 20}])
def test_a_batch_has_the_size_that_was_asked(size, options):
    advice = ss.advise(LONG, cost=1e-4, batch=size, **options)
    assert sum(advice.plan.values()) == size and advice.next in advice.plan


@pytest.mark.parametrize(
    "options", [{}, {"paired_by": "rep"}, {"known_reward": 10.5}, {"minimize": True}]
)
def test_with_no_cost_it_gives_the_cost_at_which_to_stop(options):
    advice = ss.advise(LONG, **options)
    assert advice.action == "depends" and advice.plan == {}
    for factor, action in [(0.97, "continue"), (1.01, "stop"), (50, "stop")]:
        assert ss.advise(LONG, cost=factor * advice.break_even_cost, **options).action == action


def test_pairing_goes_by_the_column_and_not_by_the_order():
    noisy = LONG.assign(value=LONG.value + 100 * np.sin(LONG.rep))
    assert "--paired-by" in ss.advise(noisy, cost=1).notes[0] and not ss.advise(LONG, cost=1).notes
    quiet = ss.advise(LONG.drop(3), cost=0.01, paired_by="rep")
    mixed = ss.advise(noisy.drop(3).sample(frac=1, random_state=0), cost=0.01, paired_by="rep")
    assert mixed.table.gap.sort_index().tolist() == pytest.approx(quiet.table.gap.tolist())
    assert (mixed.best, mixed.opportunity_cost) == (
        quiet.best,
        pytest.approx(quiet.opportunity_cost),
    )
    wide = ss.advise(WIDE.rename_axis("rep"), cost=0.01, paired_by="rep")
    assert wide.table.equals(ss.advise(LONG, cost=0.01, paired_by="rep").table)
    for column, message in [("plan", "two runs with the same"), ("value", "no two runs")]:
        with pytest.raises(ValueError, match=message):
            ss.advise(LONG, cost=1, paired_by=column)


def test_a_file_for_each_system_or_each_day(tmp_path):
    whole = ss.advise(WIDE, cost=1).table
    for name in WIDE:
        WIDE[name].rename("profit").rename_axis("run").to_csv(tmp_path / f"{name}.csv")
    for options in ({}, {"value_column": "profit"}):
        assert ss.advise(sorted(tmp_path.iterdir()), cost=1, **options).table.equals(whole)
    days = ss.advise([WIDE[:5], WIDE[5:][list("CAB")]], cost=1)
    assert days.table.to_numpy() == pytest.approx(whole.to_numpy())
    growing = ss.advise([WIDE[:5], WIDE], cost=1)
    assert (
        growing.table.runs.sum() == 36
        and "15 runs of DataFrame 2 are duplicates" in growing.notes[0]
    )


@pytest.mark.parametrize(
    "line",
    [
        "FILE --cost 1 --system-column plan",
        "--cost 1 --system-column plan FILE",
        "--system-column plan FILE --cost 1",
        "--system-column plan site FILE --cost 1",
        "--cost 1 FILE --system-column plan site",
        "--cost=1 --system-column=plan FILE",
    ],
)
def test_the_file_may_stand_anywhere(line, tmp_path, capsys):
    LONG.assign(site=1).to_csv(path := tmp_path / "runs.csv", index=False)
    words = [str(path) if word == "FILE" else word for word in line.split()]
    assert main(["advise", "--json", "--plot", str(tmp_path / "plot.png"), *words]) == 0
    assert [system["runs"] for system in json.loads(capsys.readouterr().out)["systems"]] == [12] * 3
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", ["advise --cost 1", "advise runs.csv --cots 1", "book a b"])
def test_a_bad_command_line_has_status_2(line):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
