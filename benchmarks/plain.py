"""The baseline: the same model with every shortcut off. Binaries everywhere, no cuts, one call to HiGHS."""

import time

import numpy as np

from app.planning import Scenario
from app.planning.methods.base import Proposal
from app.planning.methods.milp.branching import Enforced, branch
from app.planning.methods.milp.dive import Diver
from app.planning.methods.milp.exact import made_exact
from app.planning.methods.milp.formulation import formulate
from app.planning.methods.milp.relaxation import Relaxation
from app.planning.methods.milp.table import Table

_CURVE_TOLERANCE = 5e-3  # about 8 pieces on the papers' curves


def plain_milp(scenario: Scenario, gap: float, time_limit_s: float) -> Proposal | None:
    formulation = formulate(scenario, elastic=False, cuts=False, curve_tolerance=_CURVE_TOLERANCE)
    model = formulation.build.model
    model.ties.clear()
    relaxation, table = Relaxation(formulation.build, time.perf_counter() + time_limit_s), Table(model)
    every = np.arange(len(table.kind))
    enforced = Enforced(every >= 0, [np.ones(len(blend.weights), dtype=np.bool_) for blend in table.blends])
    free = relaxation.lower, relaxation.upper
    found = branch(
        relaxation, table, enforced, free, None, {"mip_rel_gap": gap, "mip_abs_gap": 0.01 * relaxation.scale}
    )
    if found.x is None:
        return None
    relaxation.deadline += 60
    diver = Diver(relaxation, table)
    point = diver.dive(relaxation.solve(*table.settled(free, every, table.nearest(found.x))))
    if point is None:
        return None
    x = made_exact(diver, model.corrections, point, 0.05).x
    return Proposal(formulation.build.schedule(x, [device.id for device in scenario.devices]), found.bound)
