"""Where the simplex method begins: at a plain basis, or at one carried over from the previous plan's model.

That model is much the same, but began earlier. Each column and row gets a key that means the same in both. From the
high bits down, it holds a number for its vector or group, its step, its place among those of that step, and its status
in the plan and in the relaxation.
"""

import zlib
from collections import Counter
from collections.abc import Iterable

import numpy as np

from app.planning.horizon import Indices
from app.planning.methods.handover import Gaps, Handover
from app.planning.methods.milp.relaxation import AT_LOWER, AT_UPPER, BASIC, Relaxation, Solution
from app.planning.model.builder import ModelBuilder
from app.planning.model.linear import Model

_IN_ROOT = 1
_IN_PLAN = 1 << 2
_PLACE = 1 << 4
_STEP = 1 << 14
_GROUP = 1 << 30


def idle_basis(model: Model) -> Indices:
    """The basis in which devices rest, and levels and the import follow from their equations.

    It spares the simplex method one iteration for each of those equations.
    """
    statuses = np.repeat([AT_LOWER, BASIC], [model.size, model.row_count])
    for rows, columns in model.given:
        statuses[columns] = BASIC
        statuses[model.size + rows] = AT_LOWER
    return statuses


class Bases:
    """The keys of one model's columns, followed by those of its rows, and what an earlier model had for them."""

    def __init__(self, builder: ModelBuilder, relaxation: Relaxation, earlier: Handover | None) -> None:
        model = builder.model
        horizon = builder.site.horizon
        self.relaxation = relaxation
        relaxation.keeps_bases = True
        self.first_step = int(horizon.start.timestamp() / 60 // horizon.step_minutes)
        self.steps = builder.steps
        self.step: Indices = np.concatenate((relaxation.column_steps, relaxation.row_steps))
        names = [f"{owner}" for owner, _ in model.vectors] + [f"{each.owner} {each.name}" for each in model.groups]
        sizes = [size for _, size in model.vectors] + [len(group.rows) for group in model.groups]
        keys = np.repeat(_numbered(names), sizes) * _GROUP + (self.step + 1) * _STEP
        places = np.arange(len(keys))
        firsts = np.maximum.accumulate(places * (np.diff(keys, prepend=-1) != 0))
        self.keys: Indices = keys + (places - firsts) * _PLACE % _STEP
        self._earlier = None if earlier is None else self._matched(earlier)

    def _matched(self, earlier: Handover) -> Indices:
        """The statuses that each column and row had at the same time. The last step stays the last."""
        shifted = np.minimum(self.step + self.first_step - earlier.first_step, earlier.steps - 2)
        then = np.where(self.step == self.steps - 1, earlier.steps - 1, shifted)
        wanted = np.where(self.step < 0, self.keys, self.keys + (then - self.step) * _STEP)
        found = earlier.bases[np.searchsorted(earlier.bases, wanted).clip(max=len(earlier.bases) - 1)]
        if_new = np.where(np.arange(len(wanted)) < len(self.relaxation.cost), AT_LOWER, BASIC)
        return np.where(found // _PLACE == wanted // _PLACE, found % _PLACE, if_new * (_IN_ROOT + _IN_PLAN))

    def resume(self, *, from_plan: bool) -> bool:
        """Let the next solve begin where the earlier relaxation, or the earlier plan, ended. False without one."""
        if self._earlier is None:
            return False
        statuses = self._earlier // _IN_PLAN if from_plan else self._earlier % _IN_PLAN
        self.relaxation.start_from(statuses, is_whole=False)
        return True

    def handover(self, root: Solution, planned: Solution, gaps: Gaps) -> Handover:
        """The bases of these two solutions."""
        in_root = self._statuses(root)
        in_plan = in_root if planned is root else self._statuses(planned)
        bases = np.sort(self.keys + in_root * _IN_ROOT + in_plan * _IN_PLAN, kind="stable")
        return Handover(self.first_step, self.steps, gaps, bases)

    def _statuses(self, solution: Solution) -> Indices:
        relaxation = self.relaxation
        rows_at_upper = relaxation.row_values(solution.x) >= relaxation.row_upper - 1e-7
        at_upper = np.concatenate((solution.x >= solution.bounds.upper, rows_at_upper))
        statuses = np.where(at_upper, AT_UPPER, AT_LOWER)
        statuses[np.where(solution.basic >= 0, solution.basic, len(solution.x) - 1 - solution.basic)] = BASIC
        return statuses


def _numbered(names: Iterable[str]) -> Indices:
    seen: Counter[str] = Counter()
    numbers = []
    for name in names:
        seen[name] += 1
        numbers.append(zlib.crc32(ascii((name, seen[name])).encode()))
    return np.array(numbers, dtype=np.int64)
