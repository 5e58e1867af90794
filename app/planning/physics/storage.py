"""A store of energy with losses on the way in and out: a battery or a heat buffer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.core.messages import Message, message
from app.core.series import Floats
from app.planning.audit import Audit
from app.planning.horizon import blocks
from app.planning.limits import TOLERANCE_KWH
from app.planning.model.builder import ModelBuilder, Need
from app.planning.model.choices import ChoiceKind, at_most
from app.planning.model.expression import Linear, Variables
from app.planning.scalars import greater, lesser


def carried(initial: float, kept: Floats, gained: Floats) -> Floats:
    """The state after each step of `state × kept + gained`."""
    states = []
    for share, gain in zip(kept.tolist(), gained.tolist(), strict=True):
        initial = initial * share + gain
        states.append(initial)
    return np.array(states)


def before(first: float, after: Floats) -> Floats:
    """The state at each step's start, from the states at their ends."""
    return np.concatenate(([first], after[:-1]))


@dataclass(frozen=True, eq=False)
class Storage:
    """The limits, wishes and losses of one store."""

    low_kwh: float
    high_kwh: float
    initial_kwh: float
    wanted_kwh: float | None
    charge_efficiency: float
    discharge_efficiency: float
    kept: Floats
    """The share of the content that outlasts each step."""
    final_value_per_kwh: float

    @property
    def final_kwh(self) -> float:
        """The least content at the end: as wanted, or else as at the start."""
        wanted_kwh = min(self.initial_kwh, self.high_kwh) if self.wanted_kwh is None else self.wanted_kwh
        return max(wanted_kwh, self.low_kwh)

    @property
    def leaks(self) -> bool:
        """Whether it loses content while idle."""
        return bool((self.kept < 1).any())

    def gain_kwh(self, flow_kw: float, hours: float) -> float:
        """By how much a flow changes the content."""
        return hours * (flow_kw * self.charge_efficiency if flow_kw > 0 else flow_kw / self.discharge_efficiency)

    def flow_to_kw(self, change_kwh: float, hours: float) -> float:
        """The flow that changes the content by an amount."""
        if change_kwh > 0:
            return change_kwh / self.charge_efficiency / hours
        return change_kwh * self.discharge_efficiency / hours

    def levels(
        self, builder: ModelBuilder, gain_kwh: Linear, charge: Variables | None, discharge: Variables | None
    ) -> Variables:
        """The content after each step, within its limits. A store that starts outside them needs both flows.

        level = kept · level before + gain        energy_balance
        last level ≥ final level                  final_level
        """
        model = builder.model
        outside_low = self.initial_kwh < self.low_kwh
        may_sink = self.leaks and (outside_low or builder.elastic)
        level = model.variables(
            builder.steps, 0 if may_sink else min(self.low_kwh, self.initial_kwh), max(self.high_kwh, self.initial_kwh)
        )
        model.equal("energy_balance", level - level.previous(self.initial_kwh) * self.kept - gain_kwh, gives=level)
        builder.keep_above("final_level", level[-1:], self.final_kwh, Need.FINAL_LEVEL)
        if charge is not None and self.initial_kwh > self.high_kwh:
            model.either(at_most(charge, 0), at_most(level, self.high_kwh))
        if discharge is not None and outside_low:
            self._recover(builder, level, discharge)
        elif may_sink:
            builder.keep_above("floor", level, self.low_kwh, Need.PHYSICS)
        return level

    def _recover(self, builder: ModelBuilder, level: Variables, discharge: Variables) -> None:
        """Nothing is taken out until the floor is reached, and the floor holds from then on."""
        model = builder.model
        back = model.binaries(builder.steps, ChoiceKind.COMMITMENT)
        untouched_kwh = self.initial_kwh * np.cumprod(self.kept)
        model.require("recovery_lasts", back - back.previous(), low=0)
        model.require("floor_once_recovered", level - back * (self.low_kwh - untouched_kwh), low=untouched_kwh)
        model.require(
            "no_discharge_before_recovery", discharge - back.previous() * model.upper[discharge.columns], high=0
        )
        model.require(
            "below_floor_until_recovered",
            level - back * (self.high_kwh - self.low_kwh + 1e-4),
            high=self.low_kwh - 1e-4,
        )

    def replay(self, flow_kw: Floats, audit: Audit, subject: str | Message, advice: Callable[[], Message]) -> Floats:
        """The content after each step. `advice` is asked only if a level is missed."""
        hours = audit.site.hours
        gain_kwh = hours * np.where(flow_kw > 0, flow_kw * self.charge_efficiency, flow_kw / self.discharge_efficiency)
        level = carried(self.initial_kwh, self.kept, gain_kwh)
        idle = level - gain_kwh
        audit.forbid(level > np.maximum(self.high_kwh, idle) + TOLERANCE_KWH, "violation.overfilled")
        audit.forbid(level < np.minimum(self.low_kwh, idle) - TOLERANCE_KWH, "violation.overdrawn")
        was_inside = np.maximum.accumulate(before(self.initial_kwh, level)) >= self.low_kwh
        for first, last in blocks(was_inside & (level < self.low_kwh - TOLERANCE_KWH)):
            lack_kwh = float(self.low_kwh - level[first:last].min())
            cause = message("shortfall.below_floor", device=subject, lack_kwh=lack_kwh, advice=advice())
            audit.miss("energy", first, last, lack_kwh, "kWh", cause)
        # A store that sank below its floor has been reported above. One that never reached it has not.
        due_kwh = self.wanted_kwh if self.wanted_kwh is not None and was_inside[-1] else self.final_kwh
        lack_kwh = float(due_kwh - level[-1])
        if lack_kwh > TOLERANCE_KWH:
            cause = message("shortfall.final_level", device=subject, lack_kwh=lack_kwh, advice=advice())
            audit.miss("energy", len(level) - 1, len(level), lack_kwh, "kWh", cause)
        audit.report("stored_kwh", level)
        return level

    def floors_kwh(self, gain_kwh: Floats, wanted_kwh: Floats) -> list[float]:
        """The least content after each step from which all later wishes can be met, given each step's best gain."""
        floors: list[float] = wanted_kwh.tolist()
        gains = gain_kwh.tolist()
        kept = np.maximum(self.kept, 1e-9).tolist()
        floors[-1] = max(floors[-1], self.final_kwh)
        for step in range(len(floors) - 1, 0, -1):
            needed_kwh = (floors[step] - gains[step]) / kept[step]
            floors[step - 1] = greater(floors[step - 1], lesser(needed_kwh, self.high_kwh))
        return floors
