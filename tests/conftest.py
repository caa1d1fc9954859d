import json
import signal

import pytest
from hypothesis import settings

from netsolve.cli import main
from netsolve.optimizer.search import strategy

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _interruptible():
    """A shell starts background jobs with interrupts ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def run(capsys):
    """Runs the command; gives its status, output and error output."""

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def run_json(run):
    return lambda *arguments: json.loads(run(*arguments, "--json")[1])


@pytest.fixture
def heuristic(monkeypatch):
    """Small studies are then searched like large ones."""
    monkeypatch.setattr(strategy, "_MOST_ENUMERATED", 0)
    monkeypatch.setattr(strategy, "_MOST_ENUMERATED_RUNS", 0)
    monkeypatch.setattr(strategy, "_MOST_IDLE_KICKS", 8)
