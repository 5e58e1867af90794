"""How the service's long-running processes set up Python itself."""

import gc
import importlib
import sys

# At the default of 700, collecting takes 2 ms of each cycle. Far more would keep dead arrays alive for long.
_ALLOCATIONS_PER_COLLECTION = 5000
_THREAD_TURN_S = 0.0005


def import_slow_libraries() -> None:
    """In a fleet, the first request or job that needs one would hold up other homes for about a second."""
    for module in ("pvlib", "holidays"):
        importlib.import_module(module)


def calm_collector() -> None:
    """Call it after the imports. A full collection of all that they made would stall the process."""
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)


def shorten_thread_turns() -> None:
    """After each round trip to the database, a small request waits out a busy thread's turn, by default 5 ms."""
    sys.setswitchinterval(_THREAD_TURN_S)
