import math
import signal

import pytest
from hypothesis import HealthCheck, settings

from markov.compiled.patience import patience_times
from markov.running.progress import CompileNotice

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

CompileNotice.patience = math.inf  # or it would appear in the output of whichever test compiles


def pytest_addoption(parser):
    parser.addoption("--compiled", action="store_true", help="compile even the smallest jobs")


@pytest.fixture(autouse=True)
def patience(request):
    is_eager = request.config.getoption("--compiled") or request.node.get_closest_marker("compiled")
    with patience_times(0 if is_eager else 1):
        yield


@pytest.fixture(params=["plain", pytest.param("compiled", marks=pytest.mark.slow)])
def both_sweeps(request, patience):
    with patience_times(math.inf if request.param == "plain" else 0):
        yield
