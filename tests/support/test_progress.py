"""A long wait shows on a terminal. The notebook's side is in tests/browser."""

import io
import sys
import threading
import time

import pytest

import sbfemlib as sb
from sbfemlib.support.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline = time.monotonic() + 60
        while text not in self.getvalue():
            assert time.monotonic() < deadline
            time.sleep(0.005)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("sbfemlib.support.progress.PATIENCE", 0)
    monkeypatch.setattr("sbfemlib.support.progress.TICK", 0.005)


def test_a_study_counts_its_runs_names_the_wait_within_and_wipes_its_line(impatient, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())

    def run(case, rng):
        with progress(f"Step {case}"):
            screen.wait_for(f"Step {case}")

    assert not sb.study(run, range(3)).errors
    *lines, last, end = screen.getvalue().split("\r")
    assert any("2/3" in line and "Step 2" in line for line in lines)
    assert (last.isspace(), end) == (True, "")


@pytest.mark.parametrize(("stream", "wanted"), [(io.StringIO, True), (Terminal, False)])
def test_a_pipe_and_a_quiet_study_stay_silent(impatient, monkeypatch, stream, wanted):
    monkeypatch.setattr(sys, "stderr", screen := stream())

    def run(case, rng):
        with progress("Step"):
            time.sleep(0.05)

    sb.study(run, [0], progress=wanted)
    assert screen.getvalue() == ""


def test_a_short_wait_that_fails_shows_nothing_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr("sbfemlib.support.progress.PATIENCE", 600)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), progress("Step"):
        raise KeyboardInterrupt
    assert screen.getvalue() == ""
    assert set(threading.enumerate()) <= before
