import os
import shutil
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

import simselect as ss
from simselect.files import log as log_module
from simselect.files.log import Log

DATA = Path(__file__).parents[1] / "data"


def model(mean, rng):
    return rng.normal(mean)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


def run(log, simulate=model, **options):
    return ss.select(simulate, [1.0, 2.0, 1.5], **{"cost": 0.003, "seed": 1, "log": log} | options)


@pytest.mark.parametrize(
    "settings", [{"minimize": True}, {"common_random_numbers": True}, {"known_reward": 9}]
)
def test_advice_on_a_log_is_the_choice_that_wrote_it(log, settings):
    choice = run(log, lambda m, rng: m + rng.normal(size=3)[int(2 * m) - 2], **settings)
    advice = ss.advise(log, cost=0.003)
    assert (advice.action, advice.best) == ("stop", choice.best and str(choice.best))
    assert advice.opportunity_cost == pytest.approx(choice.opportunity_cost)


@pytest.mark.parametrize("name", ["minimize", "common_random_numbers"])
@pytest.mark.parametrize("then", [True, False])
def test_a_resume_may_not_contradict_its_samples(log, name, then):
    earlier = ss.Selection([1.0, 2.0, 1.5], cost=1, seed=1, log=log, **{name: then})
    earlier.tell(1.0, 0.5)
    before = log.read_bytes()
    for source in ({"log": log}, {"log": None, "resume": earlier}):
        with pytest.raises(ValueError, match=f"{name} is {not then}, but"):
            run(**source, **{name: not then})
    assert log.read_bytes() == before


def test_a_resume_may_change_the_economics_and_the_log_follows(log):
    first = run(log, known_reward=9)
    second = run(log, cost=1e-4)
    assert second.from_log == len(
        first.data
    ) and f"({second.from_log} of them from the log)" in repr(second)
    assert ss.advise(log, cost=1e-4).best == "2.0"
    with pytest.warns(UserWarning, match=f"all {len(second.data)} runs came from the log"):
        assert run(log, lambda m, rng: -m, cost=1e-4).best == 2.0


def test_a_log_cut_at_any_byte_loses_only_the_cut_line_and_says_so(log, recwarn):
    warnings.simplefilter("always")
    whole, data = run(log), log.read_bytes()
    start = data.rindex(b"\n", 0, -1) + 1
    for end in range(start + 1, len(data)):
        for added in (b"", b"\r\n"):  # as an editor might
            log.write_bytes(data[:end] + added)
            recwarn.clear()
            cut = end < len(data) - 1
            assert ss.advise(log, cost=1).table.runs.sum() == len(whole.data) - cut
            resumed = run(log)
            assert any("was dropped" in str(w.message) for w in recwarn) == cut
            assert resumed.from_log == len(whole.data) - cut and resumed.data.equals(whole.data)
    log.write_bytes(data[:-1])
    more = run(log, cost=1e-5)
    assert ss.advise(log, cost=1).table.runs.tolist() == list(more.samples) != list(whole.samples)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_log_opens_whole_and_resumes(log, version):
    shutil.copy(DATA / f"log-format-{version}.csv", log)
    before, systems = log.read_bytes(), ["=1+1", "é, b"]
    selection = ss.Selection(systems, ss.OCf(max_loss=9, n0=3), log=log, minimize=True)
    assert selection.seed == 7 and selection.ask() == ["é, b"]
    assert selection.data.value.tolist() == [1.5, -2.0, 0.25, 1e-3, 4.0]
    selection.tell("é, b", 8.0)
    assert log.read_bytes() == before + '"é, b",1,2,8.0'.encode() + [b"\n", b",ok\n"][version - 1]
    assert ss.advise(log, cost=1).table.runs.to_dict() == {"=1+1": 3, "é, b": 3}


def test_a_cost_for_each_system_is_recorded(log):
    costs = [0.001, 0.02, 1e-05]
    choice = run(log, cost=costs)
    heading = log.read_text("utf-8").splitlines()[0]
    assert "format 2," in heading and heading.endswith(", costs 0.001/0.02/1e-05")
    assert ss.advise(log).action == "stop"
    run(log, cost=[1e-7, 2e-7, 1e-7], max_samples=len(choice.data) + 1)
    advice = ss.advise(log)
    assert advice.plan == ss.advise(log, cost=[1e-7, 2e-7, 1e-7]).plan and advice.plan_cost > 0


def test_the_costs_of_very_many_systems_are_read_back(log):
    k = 8000
    costs = [1 + i / 7 for i in range(k)]
    ss.Selection(range(k), ss.OCf(max_loss=1, n0=3), cost=costs, log=log).tell(0, 1.0)
    settings, samples = Log(log).read([str(i) for i in range(k)], [])
    assert settings.costs == tuple(costs) and [entry.sample for entry in samples] == [(0, 0, 1.0)]


@pytest.mark.skipif(sys.platform == "win32", reason="has no fcntl")
def test_on_macos_the_drive_is_told_to_empty_its_cache(log, monkeypatch):
    calls = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda file, x: calls.append((file.name, x)))
    monkeypatch.setattr(log_module, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(log_module, "fcntl", fcntl)
    log.touch()
    Log(log).sync()
    assert (str(log), 51) in calls


@pytest.mark.skipif(sys.platform == "win32", reason="needs a privilege to make a symbolic link")
def test_the_lock_covers_every_link_and_makes_no_file(log):
    log.touch()
    links = log.with_name("soft"), log.with_name("hard")
    links[0].symlink_to(log)
    links[1].hardlink_to(log)
    with Log(log).locked():
        for link in links:
            with pytest.raises(ValueError, match="another study"):
                run(link)
        assert set(log.parent.iterdir()) == {log, *links}


def test_format_1_cannot_tell_a_whole_last_line_and_quotes_it(log):
    log.write_bytes((DATA / "log-format-1.csv").read_bytes().rstrip())
    with pytest.warns(UserWarning, match="4.0.*may be cut short"):
        assert len(ss.Selection(["=1+1", "é, b"], cost=1, log=log).data) == 4


def test_a_second_study_cannot_write_to_a_log(log):
    second = f"import simselect as ss; ss.Selection([1.0, 2.0, 1.5], cost=1, log={str(log)!r})"
    errors = []

    def simulate(mean, rng):
        if not errors:
            errors.append(
                subprocess.run([sys.executable, "-c", second], capture_output=True).stderr
            )
            with pytest.raises(ValueError, match="another study"):
                run(log)
        return model(mean, rng)

    run(log, simulate)
    assert b"another study is writing" in errors[0]
    a, b = (ss.Selection([1.0, 2.0, 1.5], cost=1, log=log) for _ in range(2))
    a.tell(1.0, 5.0)
    with pytest.raises(ValueError, match="another writer"):
        b.tell(1.0, 6.0)
    assert b.data.value.iloc[-1] == 6.0 and ",6.0," not in log.read_text("utf-8")


def test_duplicates_are_named_and_counted_once(log):
    whole, lines = run(log), log.read_text("utf-8").splitlines(keepends=True)
    log.write_text("".join([*lines, lines[4]]), "utf-8")
    advice = ss.advise(log, cost=1)
    assert advice.table.runs.sum() == len(whole.data)
    assert f"line {len(lines) + 1} repeats line 5" in advice.notes[0]
    system_and_run = ",".join(lines[4].split(",")[:3])
    log.write_text("".join([*lines, f"{system_and_run},77,ok\n"]), "utf-8")
    for read in (lambda: run(log), lambda: ss.advise(log, cost=1)):
        with pytest.raises(ValueError, match=f"lines 5 and {len(lines) + 1} are duplicates"):
            read()


def test_a_sample_reaches_the_disk_while_the_next_run_lasts(log, monkeypatch):
    synced = threading.Event()
    selection = ss.Selection([1, 2], cost=1, log=log)
    monkeypatch.setattr(
        os, "fsync", lambda fd: os.path.samestat(os.fstat(fd), log.stat()) and synced.set()
    )
    assert synced.wait(20)
    synced.clear()
    selection.tell(1, 0.5)
    assert synced.wait(20)


@pytest.mark.parametrize("parallel", [None, 10])
def test_a_failed_write_keeps_every_finished_run(log, monkeypatch, parallel):
    finished, write = [], Log._write  # noqa: SLF001
    begun, ten_begun = [], threading.Event()
    policy = ss.Policy(first_stage=6)  # which asks for more than ten runs at once

    def slow(mean, rng):
        begun.append(mean)
        if len(begun) >= 10:
            ten_begun.set()
        ten_begun.wait(20)
        time.sleep(0.02)
        finished.append(mean)
        return model(mean, rng)

    def full(self, file):
        if len(finished) > 2:
            raise OSError("No space left on device")
        write(self, file)

    with monkeypatch.context() as patch, ThreadPoolExecutor(10) as pool:
        patch.setattr(Log, "_write", full)
        with pytest.raises(OSError, match="No space") as caught:
            run(log, slow, procedure=policy, executor=pool, parallel=parallel)
    assert len(caught.value.selection.data) == len(finished) >= 10
    resumed = run(log, procedure=policy, resume=caught.value.selection, parallel=parallel)
    assert resumed.table.equals(run(None, parallel=parallel).table)
    assert ss.advise(log, cost=1).table.runs.sum() == len(resumed.data)
