import errno
import json
import os
import signal

import pandas as pd
import pytest
from runs import chunks, numbers, snapshot, start, wait_until

from stressplan.scenarios import Results

GATE = """
import os, time
from stressplan.core import hookimpl

def gate(replay):
    while replay.replication == 25 and os.path.exists("closed"):
        open(f"waiting-{os.getpid()}", "w").close()
        time.sleep(0.05)

@hookimpl
def stressplan_disruptions():
    return [gate]
"""
GATED = [
    "run",
    "study.toml",
    "--json",
    "--replications",
    40,
    "--set",
    "plugins=gate.py",
    "--set",
    "disruptions.1=gate",
]


def assert_same_results(one, other):
    one, other = Results.open(one), Results.open(other)
    assert numbers(one.document) == numbers(other.document)
    for frame in ("replications", "activities", "resources"):
        pd.testing.assert_frame_equal(getattr(one, frame), getattr(other, frame), check_exact=True)


@pytest.mark.parametrize(("death", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_same_command_resumes_after_a_signal(cli, desk, death, code):
    (desk / "gate.py").write_text(GATE)
    (desk / "closed").touch()
    arguments = [*GATED, "--set", "chunk_size=5"]
    process = start(*arguments, "--workers", 2)
    wait_until(lambda: list(desk.glob("waiting-*")) and chunks(next(desk.glob("runs/*"))), process)
    (folder,) = desk.glob("runs/*")

    second = cli(*arguments)
    assert second.code == 2
    assert "another run is using this folder" in second.err
    assert "has not finished" in cli("report", folder).err

    process.send_signal(death)
    _, said = process.communicate(
        timeout=60
    )  # returns only once the workers, which share its pipes, are gone
    assert process.returncode == code
    assert death == signal.SIGKILL or ("the same command resumes" in said and "Traceback" not in said)

    (desk / "closed").unlink()
    kept = {path: path.stat().st_mtime_ns for path in [*chunks(folder), *folder.glob("plans/*")]}
    assert cli(*arguments, "--workers", 1).json["seconds"]["solve"] == 0
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    cli(*GATED, "--out", "whole", "--workers", 1)
    assert_same_results(folder, "whole")


@pytest.mark.parametrize("writes_that_fit", [0, 2, 5, 9, 13])
def test_the_same_command_resumes_after_a_full_disk(cli, desk, monkeypatch, writes_that_fit):
    arguments = ["run", "study.toml", "--set", "chunk_size=80", "--out"]
    room = iter(range(writes_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        failed = cli(*arguments, "out")
    assert failed.code == 1
    assert "No space left on device" in failed.err
    assert "the same command resumes" in failed.err
    assert cli(*arguments, "out").code == cli(*arguments, "whole").code == 0
    assert_same_results("out", "whole")
    assert not list(desk.rglob("*.partial"))


def test_more_replications_extend_a_run_without_solving_again(cli, desk):
    cli("run", "study.toml", "--out", "out", "--replications", 77)
    extended = cli("run", "study.toml", "--out", "out", "--replications", 2500, "-v")
    assert "solve_started" not in extended.err
    cli("run", "study.toml", "--out", "whole", "--replications", 2500, "--workers", 2)
    assert_same_results("out", "whole")
    assert len(pd.read_parquet("out/replications")) == 2 * 2500


def test_fewer_replications_leave_the_longer_run_as_it_is(cli, desk):
    cli("run", "study.toml", "--out", "out")
    before = snapshot("out")
    fewer = cli("run", "study.toml", "--out", "out", "--replications", 50, "--json")
    assert (
        fewer.json["comparisons"]
        == cli("run", "study.toml", "--replications", 50, "--json").json["comparisons"]
    )
    assert "keeps its results from 200" in fewer.err
    assert snapshot("out") == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("seed=2", "seed"),
        ("disruptions.0.add.mean=5", "disruptions"),
        ("objectives.on-time.threshold=5", "objectives"),
        ("plans.0.recovery=skip", "plan 'short first'"),
        ("start=asap", "plan 'short first', plan 'long first'"),
        ("problem.due_factor=2", "problem"),
    ],
)
def test_changed_inputs_are_never_mixed_with_old_results(cli, desk, change, named):
    cli("run", "study.toml", "--out", "out")
    before = snapshot("out")
    done = cli("run", "study.toml", "--out", "out", "--set", change)
    assert done.code == 2
    assert f"(changed: {named})" in done.err
    assert snapshot("out") == before


def test_a_data_file_counts_by_its_content_not_its_place(cli, desk):
    cli("run", "study.toml", "--out", "out")
    (desk / "copy.txt").write_bytes((desk / "shop.txt").read_bytes())
    (desk / "shop.txt").write_text((desk / "shop.txt").read_text().replace("0 3", "0 4"))
    assert "(changed: shop.txt, problem)" in cli("run", "study.toml", "--out", "out").err
    assert "(changed: shop.txt, problem)" in cli("replay", "out").err
    assert cli("run", "study.toml", "--out", "out", "--set", "problem.path=copy.txt").code == 0


def test_by_default_other_inputs_get_another_folder(cli, desk):
    for arguments in ([], ["--replications", 300], ["--seed", 2]):
        assert cli("run", "study.toml", *arguments).code == 0
    assert len(list(desk.glob("runs/study-*"))) == 2


def test_a_stored_plan_that_was_edited_or_lost_is_noticed(cli, desk):
    cli("run", "study.toml", "--out", "out")
    path = desk / "out/plans/short-first.json"
    plan = json.loads(path.read_text())
    plan["tasks"] = [task | {"start": task["start"] + 1, "end": task["end"] + 1} for task in plan["tasks"]]
    path.write_text(json.dumps(plan))
    assert "as it is now" in cli("run", "study.toml", "--out", "out").err
    path.unlink()
    assert "is missing or changed" in cli("run", "study.toml", "--out", "out").err


def test_a_damaged_or_lost_chunk_is_replayed_again(cli, desk):
    for out in ("out", "whole"):
        cli("run", "study.toml", "--out", out, "--set", "chunk_size=50")
    damaged, lost = chunks("out")[1:3]
    damaged.write_bytes(damaged.read_bytes()[:300])
    assert "damaged" in cli("report", "out").err
    lost.unlink()
    assert cli("run", "study.toml", "--out", "out").code == 0
    assert_same_results("out", "whole")


def test_a_folder_of_somebody_elses_or_of_a_later_version_is_refused(cli, desk):
    (desk / "theirs").mkdir()
    (desk / "theirs/report.html").write_text("precious")
    assert "not a run folder" in cli("run", "study.toml", "--out", "theirs").err
    assert [path.name for path in (desk / "theirs").iterdir()] == ["report.html"]
    (desk / "theirs/manifest.json").write_text('{"format_version": 99}')
    assert "reads version 1, not 99" in cli("report", "theirs").err
    assert cli("run", "study.toml", "--out", "shop.txt").code == 2
