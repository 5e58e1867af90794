"""A model under construction: columns, rows, objective and choices."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.core.series import Floats
from app.planning.horizon import Indices
from app.planning.model.choices import Blend, Choice, ChoiceKind, Follows, Side, at_least, at_most
from app.planning.model.expression import Linear, Numbers, Variables

INF = float("inf")


@dataclass(frozen=True, eq=False)
class Correction:
    """Columns that span an approximation's error. Free, they make the bound honest; fixed, the plan exact."""

    error: Variables
    cause: Variables
    exact: Callable[[Floats], Floats]
    """The true error for values of `cause`."""


class ConstraintGroup(NamedTuple):
    """Rows that state one rule, usually one row for each step."""

    owner: str | None
    """The id of the device whose rule it is, or None for the home's."""
    name: str
    rows: range


class Model:
    """A mixed-integer linear programme. Its discrete part is in `choices` and `blends`, beside the rows."""

    def __init__(self, steps: int = 0) -> None:
        self.steps = steps
        self.size = 0
        self.row_count = 0
        self._bounds = np.zeros((2, 2048))
        self._steps: list[Indices] = []
        self.vectors: list[tuple[str | None, int]] = []
        """The owner and the size of each vector of columns, in order."""
        self._rows: list[tuple[int, Linear, Floats, Floats]] = []
        self.groups: list[ConstraintGroup] = []
        """Every row belongs to one group. They are listed in the order of the rows."""
        self.given: list[tuple[Indices, Indices]] = []
        """Equations, and the column that each works out from the others."""
        self._owner: str | None = None
        self.costs: list[Linear] = []
        self.ties: list[Linear] = []
        """Far too small to matter as money; they pick among plans of equal cost."""
        self.habits: list[Linear] = []
        """What the plan may give up to stay as it is. No part of the bound."""
        self.unpriced: list[Callable[[Floats], float]] = []
        """By how much the costs understate a point's true cost, so that the bound stays honest."""
        self.choices: list[Choice] = []
        self.blends: list[Blend] = []
        self.corrections: list[Correction] = []

    @property
    def lower(self) -> Floats:
        """Each column's lower bound."""
        return self._bounds[0, : self.size]

    @property
    def upper(self) -> Floats:
        """Each column's upper bound."""
        return self._bounds[1, : self.size]

    @contextmanager
    def owned_by(self, device: str) -> Iterator[None]:
        """List the groups that are added meanwhile under a device's id."""
        self._owner = device
        try:
            yield
        finally:
            self._owner = None

    def variables(self, size: int, low: Numbers = 0.0, high: Numbers = INF, at: Indices | None = None) -> Variables:
        """New columns. `at` gives the step of each, unless there is one per step."""
        self._steps.append(at if at is not None else np.arange(size) if size == self.steps else np.full(size, -1))
        self.vectors.append((self._owner, size))
        first = self.size
        self.size = self.size + size
        if self.size > self._bounds.shape[1]:
            self._bounds = np.concatenate((self._bounds, np.zeros((2, self.size))), axis=1)
        self._bounds[0, first : self.size] = low
        self._bounds[1, first : self.size] = high
        return Variables(np.arange(first, self.size))

    def binaries(
        self,
        size: int,
        kind: ChoiceKind,
        follows: Follows | None = None,
        at: Indices | None = None,
        run_steps: int = 1,
        *,
        runs_ahead: bool = False,
    ) -> Variables:
        """New columns that must end at 0 or 1."""
        variables = self.variables(size, 0, 1, at)
        sides = (at_most(variables, 0), at_least(variables, 1))
        self.choices.append(Choice(sides, kind, True, follows, run_steps, runs_ahead))
        return variables

    def named(self, name: str, expression: Linear, at: Indices | None = None) -> Variables:
        """Columns that equal an expression, so that it can be bounded."""
        variables = self.variables(len(expression), *self.span(expression), at)
        self.equal(name, variables - expression)
        return variables

    def narrow(self, variables: Variables, low: Numbers = -INF, high: Numbers = INF) -> None:
        """Tighten the bounds of columns."""
        columns = variables.columns
        self.lower[columns] = np.maximum(self.lower[columns], low)
        self.upper[columns] = np.minimum(self.upper[columns], high)

    def span(self, expression: Linear) -> tuple[Floats, Floats]:
        """The least and the most that an expression can be, by its columns' bounds."""
        rows = expression.rows
        columns = expression.columns
        factors = expression.factors
        if np.count_nonzero(factors) < len(factors):  # since 0 · ∞ is no number
            used = factors != 0
            rows = rows[used]
            columns = columns[used]
            factors = factors[used]
        at_lower = self.lower[columns] * factors
        at_upper = self.upper[columns] * factors
        return (
            expression.constant + np.bincount(rows, np.minimum(at_lower, at_upper), len(expression)),
            expression.constant + np.bincount(rows, np.maximum(at_lower, at_upper), len(expression)),
        )

    def require(self, name: str, expression: Linear, low: Numbers = -INF, high: Numbers = INF) -> Indices:
        """Add a named group of rows `low ≤ expression ≤ high`, and give their numbers."""
        first = self.row_count
        self.row_count += len(expression)
        self.groups.append(ConstraintGroup(self._owner, name, range(first, self.row_count)))
        self._rows.append((first, expression, low - expression.constant, high - expression.constant))
        return np.arange(first, self.row_count)

    def equal(self, name: str, expression: Linear, value: Numbers = 0.0, *, gives: Variables | None = None) -> Indices:
        """Add a named group of rows `expression = value`, and give their numbers.

        `gives` names the columns that these rows work out from the others, one for each. That only saves time.
        """
        rows = self.require(name, expression, value, value)
        if gives is not None:
            self.given.append((rows, gives.columns))
        return rows

    def either(
        self,
        *sides: Side,
        kind: ChoiceKind = ChoiceKind.RULE,
        follows: Follows | None = None,
        runs_ahead: bool = False,
        due_at_end: bool = False,
    ) -> None:
        """Require, item by item, that at least one of the sides holds."""
        self.choices.append(Choice(sides, kind, follows=follows, runs_ahead=runs_ahead, due_at_end=due_at_end))

    def exclusive(self, one: Variables, other: Variables, follows: Follows | None = None) -> None:
        """Require, item by item, that one of two variables is 0."""
        self.either(at_most(one, 0), at_most(other, 0), follows=follows)

    def objective(self, terms: list[Linear]) -> tuple[Floats, float]:
        """The factor of each column in a sum of terms, and its constant."""
        if not terms:
            return np.zeros(self.size), 0.0
        columns = np.concatenate([term.columns for term in terms])
        factors = np.concatenate([term.factors for term in terms])
        constant = float(np.concatenate([term.constant for term in terms]).sum())
        return np.zeros(self.size) + np.bincount(columns, factors, self.size), constant

    def step_of(self) -> Indices:
        """The step of each column, or -1."""
        return np.concatenate(self._steps)

    def most(self, terms: list[Linear]) -> float:
        """What a sum of terms cannot exceed."""
        if not terms:
            return 0.0
        columns = np.concatenate([term.columns for term in terms])
        factors = np.concatenate([term.factors for term in terms])
        constant = np.concatenate([term.constant for term in terms]).sum()
        highest = np.where(factors > 0, self.upper[columns], np.where(factors < 0, self.lower[columns], 0))
        return float(constant + (highest * factors).sum())

    def row_bounds(self) -> tuple[Floats, Floats]:
        """Each row's lower and upper bound."""
        return np.concatenate([row[2] for row in self._rows]), np.concatenate([row[3] for row in self._rows])

    def matrix(self, *, by_row: bool = False) -> tuple[Indices, Indices, Floats]:
        """The compressed matrix (starts, indices, values), with repeated entries added up."""
        rows = np.concatenate([expression.rows + first for first, expression, _, _ in self._rows])
        columns = np.concatenate([row[1].columns for row in self._rows])
        factors = np.concatenate([row[1].factors for row in self._rows])
        outer, inner, count = (rows, columns, self.row_count) if by_row else (columns, rows, self.size)
        places = outer * max(self.size, self.row_count) + inner
        order = places.argsort(kind="stable")  # the quickest, as they come in long sorted runs
        places = places[order]
        is_first = np.ones(len(places), dtype=np.bool_)
        is_first[1:] = places[1:] != places[:-1]
        values = factors[order]
        if not is_first.all():
            values = np.bincount(is_first.cumsum() - 1, values).astype(np.float64, copy=False)
            order = order[is_first]
        kept = np.abs(values) > 1e-9
        order = order[kept]
        starts = np.bincount(outer[order] + 1, minlength=count + 1).cumsum()
        return starts, inner[order], values[kept]
