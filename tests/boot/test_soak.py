"""Random guests, and many sessions one after another. SOAK_SEED and SOAK_MINUTES steer the long run, `make soak`."""
import itertools
import os
import re
import resource
import shutil
import time

import pytest

from harness import GUESTS, assert_checks_pass, wait_until
from harness.base import PATIENCE
from harness.log import LINE

PROGRAMS = ["FUZZ", "FUZZ16", "FUZZ32"]
TICKS_TO_LIVE = {"calls": 36, "code": 12, "ports": 12}
SEEDS_IN_A_ROUND = {"calls": 5, "code": 50, "ports": 5}  # random code soon destroys its guest, so it needs most
REPORT_GAP = 2048  # the most steps between two reports
CHURNED = ["VER", "NONE", '"T_EMS>NUL"', "FAULT", "*SPIN", "HOLD32", '"TYPE TEXT|SORT>NUL"', "*HOLD16"]


def progress(log):
    """For each random guest: its kind, the steps that it is known to have made, and from when to when."""
    guests = {}
    for line in map(LINE.match, log.lines):
        started = line["mark"] == ":" and re.fullmatch(r"start P:\\FUZZ\d* (\w+) \d+", line["text"])
        if started:
            guests[line["source"]] = [started[1], 0, float(line["time"]), float(line["time"])]
        elif line["source"] in guests and re.fullmatch(r"@\d+", line["text"] or ""):
            guest, steps = guests[line["source"]], int(line["text"][1:])
            if 0 < steps - guest[1] <= REPORT_GAP:  # a guest can overwrite its own count
                guest[1::2] = steps, float(line["time"])
    return list(guests.values())


def covered(spans):
    total = reached = 0
    for start, end in sorted(spans):
        total += max(0, end - max(start, reached))
        reached = max(reached, end)
    return total


def soak(dos, seeds, first_seed, longevity=1):
    """`seeds` has a count for each kind that is to run. The programs lie on a drive that the guests cannot write to."""
    shutil.rmtree(dos.folder)
    dos.folder.mkdir()
    programs = dos.scratch / "p"
    shutil.copytree(GUESTS, programs, dirs_exist_ok=True)
    (programs / "JUDGE.BAT").write_text("@P:\\WITNESS32\n@DELTREE /Y T:\\*.* > NUL\n")
    commands = [f"P:\\SOAK {first_seed} {count} {longevity * TICKS_TO_LIVE[kind]} P:\\{program} {kind}"
                for kind, count in seeds.items() for program in PROGRAMS]
    result = dos.run("P:\\JUDGE", *commands, options=["--drive", f"P={programs},ro"],
                     timeout=PATIENCE + 30 * max(seeds.values()))
    for session in range(1, len(commands) + 2):
        assert_checks_pass("\n".join(result.lines(session)))
    return progress(result.log)


def test_random_guests(dos):
    """The guests live for a fixed time, so a loaded machine may need several rounds to hear from each kind."""
    unheard, seeds = set(TICKS_TO_LIVE), itertools.count(1, 3)

    def heard_from_all():
        guests = soak(dos, dict.fromkeys(sorted(unheard), 3), next(seeds))
        unheard.difference_update(kind for kind, steps, _, _ in guests if steps)
        return not unheard
    wait_until(heard_from_all, lambda: f"a step by the guests of {unheard}")


@pytest.mark.long
def test_soak(dos, capsys):
    seed, minutes = int(os.environ.get("SOAK_SEED", 1000)), float(os.environ.get("SOAK_MINUTES", 120))
    wanted = os.environ.get("SOAK_KINDS", "calls code ports").split()
    steps, sessions, code_seconds, deadline = dict.fromkeys(wanted, 0), 0, 0, time.monotonic() + 60 * minutes
    while time.monotonic() < deadline:
        guests = soak(dos, {kind: SEEDS_IN_A_ROUND[kind] for kind in wanted}, seed, longevity=3)
        seed += max(SEEDS_IN_A_ROUND.values())
        sessions += len(guests)
        code_seconds += covered((start, end) for kind, _, start, end in guests if kind == "code")
        for kind, count, _, _ in guests:
            steps[kind] += count
        with capsys.disabled():
            print(f"\nbefore seed {seed}: {sessions} sessions, steps {steps}, random code for {code_seconds:.0f} s, "
                  f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]):.0f} s of processor time", flush=True)
    assert all(steps.values())


@pytest.mark.parametrize("count", [160, pytest.param(10_000, marks=pytest.mark.long)])
def test_sessions_give_everything_back(dos, count):
    dos.add("CHURN.COM", "T_EMS.COM", "HOLD16.COM", "HOLD32.COM")
    dos.assemble("FAULT.COM", "ud2")
    dos.assemble("SPIN.COM", "cli\njmp $")
    dos.write("TEXT", "b\na\n")
    assert_checks_pass(dos.run(f"CHURN {count} {' '.join(CHURNED)}", timeout=PATIENCE + count).out)
