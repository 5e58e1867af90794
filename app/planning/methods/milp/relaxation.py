"""The linear relaxation in HiGHS, solved again and again under changing bounds."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np

from app.core.series import Floats
from app.planning.horizon import Indices
from app.planning.methods.milp import tuning
from app.planning.model.builder import ModelBuilder
from app.planning.model.expression import Linear
from app.planning.model.linear import INF

_STATUS = highspy.HighsModelStatus
# Values of HiGHS's option `simplex_strategy`.
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
_NO_INDICES = np.empty(0, dtype=np.intp)
_DEVEX = 1  # a value of `simplex_dual_edge_weight_strategy`

# The statuses of a column or row in a basis.
AT_LOWER = 0
BASIC = 1
AT_UPPER = 2
_STATUSES = np.array(
    [highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper], dtype=object
)


class OutOfTime(Exception):
    """The deadline has passed or, without one, the most work that a search may take."""


class OutOfWork(Exception):
    """The current phase of the search has used up its work."""


class SolverFailure(Exception):
    """HiGHS cannot take the model."""


class Bounds(NamedTuple):
    """The lower and upper bound of every column."""

    lower: Floats
    upper: Floats

    def copy(self) -> "Bounds":
        """Bounds that can be changed without changing these."""
        return Bounds(self.lower.copy(), self.upper.copy())


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution of the relaxation, with the column bounds under which it is the best."""

    x: Floats
    objective: float
    bounds: Bounds
    basic: Indices
    """Its basic columns, and for each basic row -1 less the row's number. Empty unless `Relaxation.keeps_bases`."""
    _scaled: highspy.HighsSolution
    _scale: float

    def duals(self) -> Floats:
        """By row, what one more unit on its right-hand side would cost."""
        return np.fromiter(self._scaled.row_dual, np.float64) / self._scale

    def reduced_costs(self) -> Floats:
        """By column, what one more unit of it would cost."""
        return np.fromiter(self._scaled.col_dual, np.float64) / self._scale


class Relaxation:
    """The model without its discrete choices. Each solve starts from the basis of the one before."""

    def __init__(self, builder: ModelBuilder, deadline: float) -> None:
        model = builder.model
        self.deadline = deadline
        self.cost, self.offset = model.objective(model.costs + builder.penalties + model.ties)
        largest_cost = max(float(np.abs(self.cost).max()), 1e-9)
        self.scale = min(
            tuning.SCALED_TYPICAL_PRICE / builder.site.price_scale, tuning.LARGEST_SCALED_COST / largest_cost
        )
        """The factor between money and the objective that the solver sees."""
        self.free = Bounds(model.lower, model.upper).copy()
        """The model's own bounds, under which no choice has been made."""
        self.row_lower, self.row_upper = model.row_bounds()
        self.matrix = model.matrix()
        self.column_steps = model.step_of()
        self.keeps_bases = False
        self.work = 0.0
        """The effort so far, in about seconds. Unlike time, it is the same in every run."""
        self.work_limit = INF
        self.most_work = tuning.MOST_WORK if deadline == INF else INF
        """Takes the place of a deadline where there is none."""
        self._solver = self.new_solver(self.free)
        self._solver.setOptionValue("presolve", "off")
        if not builder.elastic:
            for name, value in tuning.WITHOUT_PENALTIES.items():
                self._solver.setOptionValue(name, value)
        self._solver_bounds = self.free

    @cached_property
    def entry_columns(self) -> Indices:
        """The column of each entry of `matrix`."""
        return np.repeat(np.arange(len(self.cost)), np.diff(self.matrix[0]))

    @cached_property
    def row_steps(self) -> Indices:
        """By row, the latest step that it reads, or -1."""
        steps = np.full(len(self.row_lower), -1)
        np.maximum.at(steps, self.matrix[1], self.column_steps[self.entry_columns])
        return steps

    def row_values(self, x: Floats) -> Floats:
        """By row, the sum of its entries."""
        _, rows, factors = self.matrix
        return np.asarray(np.bincount(rows, factors * x[self.entry_columns], len(self.row_lower)), dtype=np.float64)

    def start_from(self, statuses: Indices, *, is_whole: bool) -> None:
        """Begin the next solve at a basis: the status of each column, and then of each row.

        Unless it `is_whole`, HiGHS first completes it or thins it out.
        """
        listed = _STATUSES[statuses].tolist()
        basis = highspy.HighsBasis()
        basis.col_status = listed[: len(self.cost)]
        basis.row_status = listed[len(self.cost) :]
        basis.alien = not is_whole
        # The default weights would have to be worked out for it first, which takes longer than the solve.
        self._solver.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._solver.setBasis(basis)

    def new_solver(self, bounds: Bounds) -> highspy.Highs:
        """A solver of its own with this model in it."""
        starts, rows, values = self.matrix
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        status = solver.passModel(
            len(bounds.lower),
            len(self.row_lower),
            len(values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            self.offset * self.scale,
            self.cost * self.scale,
            bounds.lower,
            bounds.upper,
            self.row_lower,
            self.row_upper,
            starts.astype(np.int32),
            rows.astype(np.int32),
            values,
            np.zeros(len(bounds.lower), dtype=np.int32),  # no column is integer
        )
        if status == highspy.HighsStatus.kError:
            raise SolverFailure("the model was refused")
        return solver

    def add_cost(self, cost: Floats) -> None:
        """Add to the objective's coefficient of each column."""
        self.cost = self.cost + cost
        columns = np.flatnonzero(cost).astype(np.int32)
        self._solver.changeColsCost(len(columns), columns, self.cost[columns] * self.scale)

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Grant time and work to finish what has been found, which would be lost otherwise."""
        work_limit = self.work_limit
        self.work_limit = INF
        self.deadline += tuning.OVERTIME_S
        self.most_work += tuning.OVERTIME_S
        try:
            yield
        finally:
            self.deadline -= tuning.OVERTIME_S
            self.most_work -= tuning.OVERTIME_S
            self.work_limit = work_limit

    def seconds_left(self) -> float:
        """The time to the deadline. Raises `OutOfTime` when there is none."""
        left_s = self.deadline - time.perf_counter()
        if left_s <= 0 or self.work >= self.most_work:
            raise OutOfTime
        return left_s

    def solve(self, bounds: Bounds, cutoff: float = INF) -> Solution | None:
        """The best solution within bounds, or None if there is none whose objective is below the cutoff."""
        lower, upper = bounds
        if (lower > upper + 1e-9).any():
            return None
        solver = self._solver
        is_changed = (lower != self._solver_bounds.lower) | (upper != self._solver_bounds.upper)
        changed = np.flatnonzero(is_changed).astype(np.int32)
        solver.changeColsBounds(len(changed), changed, np.minimum(lower, upper)[changed], upper[changed])
        self._solver_bounds = bounds
        solver.setOptionValue("objective_bound", cutoff * self.scale)
        status = self._run()
        if status not in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound):
            # Numerical trouble mostly sits in the basis, or in the dual method's large prices.
            solver.clearSolver()
            for name, value in tuning.AFTER_TROUBLE.items():
                solver.setOptionValue(name, value)
            solver.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
            status = self._run()
            solver.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        objective = solver.getObjectiveValue() / self.scale
        if status != _STATUS.kOptimal or objective > cutoff:
            return None
        scaled = solver.getSolution()
        basic = solver.getBasicVariables()[1] if self.keeps_bases else _NO_INDICES  # type: ignore[attr-defined]
        return Solution(np.fromiter(scaled.col_value, np.float64), objective, bounds, basic, scaled, self.scale)

    def solve_with_small(self, expressions: list[Linear], price: float, bounds: Bounds) -> Floats | None:
        """The best columns when the absolute value of each entry has a price. The solver is of no use afterwards."""
        solver = self._solver
        for expression in expressions:
            size = len(expression)
            rows = solver.getNumRow() + np.arange(size, dtype=np.int32)
            order = np.argsort(expression.rows, kind="stable")
            starts = np.searchsorted(expression.rows[order], np.arange(size)).astype(np.int32)
            columns = expression.columns[order].astype(np.int32)
            ends = -expression.constant
            solver.addRows(size, ends, ends, len(order), starts, columns, expression.factors[order])
            # Each entry is the difference of two new columns, which are not negative and bear the price.
            for sign in (1.0, -1.0):
                costs = np.full(size, price * self.scale)
                places = np.arange(size, dtype=np.int32)
                solver.addCols(size, costs, np.zeros(size), np.full(size, INF), size, places, rows, np.full(size, sign))
        found = self.solve(bounds)
        return None if found is None else found.x[: len(self.cost)]

    def _run(self) -> highspy.HighsModelStatus:
        if self.work > self.work_limit:
            raise OutOfWork
        solver = self._solver
        size = len(self.cost) + len(self.row_lower)
        iteration_work = tuning.ITERATION_WORK + size * tuning.ITERATION_WORK_PER_SIZE
        solver.setOptionValue("time_limit", solver.getRunTime() + self.seconds_left())
        if self.most_work < INF:
            solver.setOptionValue("simplex_iteration_limit", int((self.most_work - self.work) / iteration_work) + 1)
        solver.run()
        info_status, iterations = solver.getInfoValue("simplex_iteration_count")
        self.work += tuning.SOLVE_WORK + size * tuning.SOLVE_WORK_PER_SIZE
        if info_status == highspy.HighsStatus.kOk:
            self.work += iterations * iteration_work
        status = solver.getModelStatus()
        if status in (_STATUS.kTimeLimit, _STATUS.kIterationLimit):
            raise OutOfTime
        return status
