"""Makes HiGHS hang on demand in the process that imports this. Run as a module, it is `hearthwatt`.

A solve that finds a file `hang-*` in the folder `SOLVER_HANGS` renames it to `hanging-<process id>`, and is deaf to
signals, as native code is, until that file is gone. A pool's new process waits while there is a file `slow-start`.
"""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

from app.cli.main import main
from app.planning.methods.milp.relaxation import highspy

_run = highspy.Highs.run


def _hang_then_run(solver):
    for order in Path(os.environ["SOLVER_HANGS"]).glob("hang-*"):
        with suppress(FileNotFoundError):  # another process was first
            sign = order.rename(order.with_name(f"hanging-{os.getpid()}"))
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            while sign.exists():
                time.sleep(0.02)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            break
    return _run(solver)


highspy.Highs.run = _hang_then_run
os.nice = lambda _increment: 0  # on a busy machine, a job that yields would miss the tests' short time limit
if __name__ == "__main__":
    main()
while __name__ == "__mp_main__" and Path(os.environ["SOLVER_HANGS"], "slow-start").exists():
    time.sleep(0.02)
