"""The mixed-integer linear method."""

import contextlib
import logging
import time

import numpy as np

from app.planning.methods.base import DEFAULT_TIME_LIMIT_S, Options, Proposal
from app.planning.methods.milp.exact import made_exact
from app.planning.methods.milp.formulation import formulate
from app.planning.methods.milp.relaxation import OutOfTime, Point, SolverFailure
from app.planning.methods.milp.search import Search
from app.planning.scenario import Scenario

_log = logging.getLogger(__name__)


def by_milp(scenario: Scenario, options: Options) -> Proposal | None:
    """Needs are hard rules first, which is quicker. Only if that finds nothing may they be missed."""
    limit_s = DEFAULT_TIME_LIMIT_S if options.time_limit_s is None else options.time_limit_s
    began = time.perf_counter()
    try:
        for elastic in (False, True):
            search = Search(scenario, formulate(scenario, elastic=elastic), options, began + 0.97 * limit_s)
            with contextlib.suppress(OutOfTime):
                search.run()
            if search.best is not None:
                return _proposal(search, search.best)
            search.relaxation.seconds_left()
    except OutOfTime:
        _log.info("no plan was found in %g s", limit_s)
    except SolverFailure as failure:
        _log.warning("the solver failed: %s", failure)
    return None


def _proposal(search: Search, best: Point) -> Proposal:
    scenario, build = search.scenario, search.formulation.build
    with search.relaxation.overtime():
        exact = made_exact(search.diver, build.model.corrections, best, 4 * search.tolerance(best))
    site = scenario.site
    prices = best.row_prices()[search.formulation.power_rows] / site.hours
    steered = site.carbon is not None and site.carbon.price_per_kg > 0
    # Where a need is missed, the dual is a penalty and no price.
    is_price = np.abs(prices) < build.penalty / 2
    return Proposal(
        build.schedule(exact.x, [device.id for device in scenario.devices]),
        None if steered or build.elastic else search.money_bound,
        search.gaps() <= 1,
        np.where(is_price, prices, np.where(prices > 0, site.import_price, np.minimum(site.export_price, 0))).round(5),
    )
