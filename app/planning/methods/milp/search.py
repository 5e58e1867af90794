"""The order in which cheap and dear ways to a good point are tried."""

import contextlib

import numpy as np

from app.planning.build import Build
from app.planning.linear.model import INF
from app.planning.methods.base import Options
from app.planning.methods.milp.branching import Enforced, branch
from app.planning.methods.milp.dive import Diver
from app.planning.methods.milp.relaxation import OutOfTime, Point, Relaxation
from app.planning.methods.milp.table import Table


class Search:
    def __init__(self, build: Build, options: Options, deadline: float) -> None:
        self.build = build
        self.options = options
        self.relaxation = Relaxation(build, deadline)
        self.table = Table(build.model)
        self.diver = Diver(self.relaxation, self.table)
        self.best: Point | None = None
        self.bound = -INF

    def run(self) -> None:
        with contextlib.suppress(OutOfTime):
            relaxation = self.relaxation
            root = relaxation.solve(relaxation.lower, relaxation.upper)
            if root is None:
                return
            self.root = root
            self.bound = root.objective
            self.offer(self.diver.dive(root))
            if not self.done():
                self.offer(self.diver.dive(root, self.options.tolerance(root.objective) / 2))
            if self.best is None:
                self.branch()

    def offer(self, point: Point | None) -> None:
        if point is not None and (self.best is None or point.objective < self.best.objective):
            self.best = point

    def done(self) -> bool:
        return self.best is not None and self.best.objective - self.bound <= self.options.tolerance(self.best.objective)

    def branch(self) -> None:
        table, relaxation = self.table, self.relaxation
        enforced = Enforced(np.ones(len(table.kind), bool), [np.zeros(len(b.weights), bool) for b in table.blends])
        found = branch(relaxation, table, enforced, (relaxation.lower, relaxation.upper), None, {"mip_rel_gap": 0.01})
        if found.x is not None:
            items = np.flatnonzero(enforced.items)
            bounds = table.settled((relaxation.lower, relaxation.upper), items, table.nearest(found.x)[items])
            self.offer(self.diver.dive(relaxation.solve(*bounds)))
