"""The mixed-integer linear method."""

import contextlib
import logging
import time

from app.planning.methods.base import DEFAULT_TIME_LIMIT_S, Options, Proposal
from app.planning.methods.milp.exact import made_exact
from app.planning.methods.milp.formulation import formulate
from app.planning.methods.milp.relaxation import OutOfTime, SolverFailure
from app.planning.methods.milp.search import Search
from app.planning.scenario import Scenario


def milp(scenario: Scenario, options: Options) -> Proposal | None:
    limit_s = DEFAULT_TIME_LIMIT_S if options.time_limit_s is None else options.time_limit_s
    deadline = time.perf_counter() + limit_s
    for elastic in (False, True):
        formulation = formulate(scenario, elastic=elastic)
        search = Search(formulation.build, options, deadline)
        search.run()
        if search.best is not None:
            search.relaxation.deadline += 1
            point = made_exact(search.diver, formulation.build.model.corrections, search.best, 0.01)
            schedule = formulation.build.schedule(point.x, [device.id for device in scenario.devices])
            return Proposal(schedule, None if elastic else search.bound - 1e-3)
    return None
