"""A mass with a band of temperatures, which never gives heat back: a hot-water tank or a building."""

from dataclasses import dataclass

import numpy as np

from app.core.messages import Message, message
from app.core.series import Floats
from app.planning.audit import Audit, Trace
from app.planning.fields import Circuit
from app.planning.horizon import blocks
from app.planning.limits import TOLERANCE_K, TOLERANCE_KW
from app.planning.model.builder import ModelBuilder, Need
from app.planning.model.choices import at_most
from app.planning.physics.cooling import CoolingBand
from app.planning.physics.storage import before, carried
from app.planning.scalars import clamped, greater, lesser
from app.planning.schedule import Mode
from app.planning.step_context import Controller, HeatRequest, StepContext


@dataclass(frozen=True, eq=False)
class Walls:
    """A mass that is reached only through the air around it, which holds no heat itself."""

    share: Floats
    """By step, how much of its distance to the air's temperature it covers."""
    initial_c: float

    def follow(self, air_c: Floats) -> Floats:
        """Its temperature at each step's end."""
        return carried(self.initial_c, 1 - self.share, self.share * air_c)


@dataclass(frozen=True, eq=False)
class ThermalMass:
    """Each step, `temperature = temperature × kept + drift_k + (heat_kw − cooling_kw) × rise_k_per_kw`.

    With `walls`, that is their temperature, and the band holds for that of the air.
    """

    circuit: Circuit
    capacity_kwh_per_k: float
    kept: Floats
    drift_k: Floats
    rise_k_per_kw: Floats
    min_c: Floats
    max_c: Floats
    initial_c: float
    wanted_c: float | None
    max_heat_kw: float
    stores: bool
    """A tank: surplus heat is welcome in it, and it may be held at a temperature above its band."""
    lead_hours: float
    """How long before a higher temperature is due its thermostat begins to heat."""
    cooling: CoolingBand | None = None
    walls: Walls | None = None

    @property
    def sensed(self) -> tuple[Floats, Floats, Floats]:
        """`kept`, `drift_k` and `rise_k_per_kw` from the mass's temperature before a step to what a thermostat sees."""
        if self.walls is None:
            return self.kept, self.drift_k, self.rise_k_per_kw
        share = self.walls.share
        return 1 - (1 - self.kept) / share, self.drift_k / share, self.rise_k_per_kw / share

    @property
    def initial_mass_c(self) -> float:
        """The temperature of what holds the heat, at the start."""
        return self.walls.initial_c if self.walls else self.initial_c

    def _temperature_c(self, heat_kw: Floats) -> Floats:
        mass_c = carried(self.initial_mass_c, self.kept, self.drift_k + heat_kw * self.rise_k_per_kw)
        if self.walls is None:
            return mass_c
        kept, drift_k, rise_k_per_kw = self.sensed
        return before(self.initial_mass_c, mass_c) * kept + drift_k + heat_kw * rise_k_per_kw

    def _reachable_c(self) -> tuple[Floats, Floats]:
        """By step, the lowest and the highest temperature of any plan."""
        steps = len(self.kept)
        cooled_to_c = self.cooling.min_c if self.cooling else np.full(steps, np.inf)
        shares = self.walls.share if self.walls else np.ones(steps)
        coldest = []
        warmest = []
        cold_c = warm_c = self.initial_mass_c
        columns = (*self.sensed[:2], self.max_c, cooled_to_c, shares)
        for kept, drift_k, max_c, cooled_c, share in zip(*(column.tolist() for column in columns), strict=True):
            # A draw larger than the tank makes `kept` negative, so both ends of the range are carried along.
            from_cold_c = cold_c * kept + drift_k
            from_warm_c = warm_c * kept + drift_k
            held_c = greater(max_c, warm_c) if self.stores and self.initial_c > max_c else max_c
            low_c = lesser(cooled_c, lesser(from_cold_c, from_warm_c))
            high_c = greater(held_c, greater(from_cold_c, from_warm_c))
            coldest.append(low_c)
            warmest.append(high_c)
            cold_c = cold_c * (1 - share) + low_c * share
            warm_c = warm_c * (1 - share) + high_c * share
        return np.array(coldest) - 1e-6, np.array(warmest)

    @property
    def final_c(self) -> float:
        """The least temperature at the end: as wanted, or else as at the start, unless it is cooled."""
        if self.wanted_c is not None:
            return self.wanted_c
        if self.cooling:
            return float(self.min_c[-1])
        return float(clamped(self.initial_c, self.min_c[-1], self.max_c[-1]))

    def formulate(self, builder: ModelBuilder, device: str) -> None:
        """Variables by step: `heat` in kW, and `temperature` at the step's end.

        temperature = kept · temperature before + drift + rise · heat       temperature_balance
        temperature ≥ min_c                                                 lowest_temperature
        last temperature ≥ final_c                                          final_temperature
        heat = 0, or temperature ≤ max_c, or a tank gets no warmer          temperature_rise

        If it is cooled, `cooling` in kW counts against `heat`, and `CoolingBand.formulate` adds its limits. With
        walls, their temperature `wall` is the one before, and follows the air:

        wall = wall before + share · (temperature − wall before)            wall_lag
        """
        model = builder.model
        kept, drift_k, rise_k_per_kw = self.sensed
        low_c, high_c = self._reachable_c()
        most_kw = (high_c - low_c) / rise_k_per_kw
        heat = model.variables(builder.steps, 0, np.minimum(self.max_heat_kw, most_kw))
        temperature = model.variables(builder.steps, low_c, high_c)
        earlier = temperature.previous(self.initial_c)
        if self.walls:
            wall = model.variables(builder.steps, self.walls.follow(low_c), self.walls.follow(high_c) + 1e-6)
            earlier = wall.previous(self.walls.initial_c)
            lagged = earlier * (1 - self.walls.share) + temperature * self.walls.share
            model.equal("wall_lag", wall - lagged, gives=wall)
        moved_k = temperature - earlier * kept - heat * rise_k_per_kw
        if self.cooling:
            builder.cooling[device] = cooling = model.variables(builder.steps, 0, most_kw)
            moved_k = moved_k + cooling * rise_k_per_kw
            self.cooling.formulate(builder, temperature, heat, cooling, self.capacity_kwh_per_k)
        model.equal("temperature_balance", moved_k, drift_k, gives=temperature)
        builder.keep_above(
            "lowest_temperature", temperature, self.min_c, Need.HEAT, self.capacity_kwh_per_k * builder.hours
        )
        builder.keep_above(
            "final_temperature", temperature[-1:], self.final_c, Need.FINAL_LEVEL, self.capacity_kwh_per_k
        )
        if (over := high_c > self.max_c).any():
            sides = [at_most(heat[over], 0), at_most(temperature[over], self.max_c[over])]
            if self.stores:
                sides.append(at_most(model.named("temperature_rise", (temperature - earlier)[over]), 0))
            model.either(*sides)
        builder.heat[self.circuit][device] = heat

    def replay(self, trace: Trace, audit: Audit, subject: str | Message) -> None:
        """Follow its temperature, and record where it is too cold or too warm."""
        heat_kw = trace.heat_kw
        audit.within("violation.heat_limits", heat_kw, 0, self.max_heat_kw)
        temperature = self._temperature_c(heat_kw - trace.cooling_kw)
        if self.cooling:
            self.cooling.replay(trace, self.initial_c, temperature, audit, subject)
        ceiling = np.maximum(self.max_c, before(self.initial_c, temperature)) if self.stores else self.max_c
        audit.forbid((heat_kw > TOLERANCE_KW) & (temperature > ceiling + TOLERANCE_K), "violation.overheated")
        audit.report("temperature_c", temperature)
        lack_k = self.min_c - temperature
        for first, last in blocks(lack_k > TOLERANCE_K):
            worst_k = float(lack_k[first:last].max())
            if first == 0 and self.initial_c < self.min_c[0]:
                advice = message("shortfall.advice.starts_cold", initial_c=self.initial_c)
            elif (heat_kw[first:last] > self.max_heat_kw - TOLERANCE_KW).all():
                advice = message("shortfall.advice.radiators")
            else:
                advice = audit.heat_advice(first, last)
            hours = float(audit.site.hours[first:last].sum())
            cause = message("shortfall.too_cold", device=subject, lack_k=worst_k, hours=hours, advice=advice)
            audit.miss("temperature", first, last, worst_k, "K", cause)
        end_k = float(self.final_c - temperature[-1])
        steps = len(temperature)
        if end_k > TOLERANCE_K and end_k > lack_k[-1] + 1e-9:
            advice = audit.heat_advice(steps - 1, steps)
            cause = message("shortfall.final_temperature", device=subject, lack_k=end_k, advice=advice)
            audit.miss("temperature", steps - 1, steps, end_k, "K", cause)


class Thermostat(Controller):
    """Holds the lowest temperature of the band, or the one it is told."""

    def __init__(self, device: str, context: StepContext, mass: ThermalMass) -> None:
        super().__init__(device, context)
        self.mass = mass
        (self.bus,) = self.connect([mass.circuit])
        self.mass_c = mass.initial_mass_c
        self.shares: list[float] = mass.walls.share.tolist() if mass.walls else [1.0] * context.site.steps
        due_c = np.append(mass.min_c[:-1], max(mass.min_c[-1], mass.final_c))
        set_c = self._soon_due_c(due_c).max(axis=0)
        max_c = np.minimum(mass.max_c, mass.cooling.max_c) if mass.cooling else mass.max_c
        columns = (*mass.sensed, mass.min_c, max_c, set_c)
        self.by_step: list[list[float]] = np.column_stack(columns).tolist()

    def _soon_due_c(self, due_c: Floats) -> Floats:
        """For each step, a column of the temperatures that are due within the thermostat's lead."""
        ahead = max(1, self.context.site.horizon.steps_for(60 * self.mass.lead_hours))
        return due_c.take(np.arange(ahead)[:, None] + np.arange(len(due_c)), mode="clip")

    def sense(self) -> None:
        kept, drift_k, self.rise_k_per_kw, min_c, max_c, set_c = self.by_step[self.context.step]
        mode, told_c = self.commands[self.context.step]
        self.temperature_c = idle_c = self.mass_c * kept + drift_k
        if mode is not Mode.AUTO:
            set_c = told_c if mode is Mode.HEAT_TO else min_c
        need_kw = self._heat_to_kw(min_c)
        wish_kw = need_kw if set_c == min_c else self._heat_to_kw(set_c)
        room_kw = self._heat_to_kw(max_c)
        size = self.mass.capacity_kwh_per_k if self.mass.stores else 0.0
        self.request = self.bus.add(
            HeatRequest(0.0, need_kw, wish_kw, room_kw, stores=self.mass.stores),
            size * clamped(idle_c - min_c, 0.0, max_c - min_c),
            size * (max_c - min_c),
        )

    def _end_step(self, heat_kw: float) -> None:
        share = self.shares[self.context.step]
        self.mass_c = self.mass_c * (1 - share) + (self.temperature_c + heat_kw * self.rise_k_per_kw) * share

    def _heat_to_kw(self, level_c: float) -> float:
        heat_kw: float = (level_c - self.temperature_c) / self.rise_k_per_kw
        return clamped(heat_kw, 0.0, self.mass.max_heat_kw)

    def absorb(self) -> None:
        self._end_step(self.request.taken)
        self.heat_kw[self.mass.circuit][self.context.step] = self.request.taken


class CoolingThermostat(Thermostat):
    """Also cools, at the highest temperature of the band or to the one it is told. It never does both at once."""

    def __init__(self, device: str, context: StepContext, mass: ThermalMass, band: CoolingBand) -> None:
        super().__init__(device, context, mass)
        self.bus, self.cooling_bus = self.connect([mass.circuit, "cooling"])
        columns = (np.maximum(band.min_c, mass.min_c), band.max_c, self._soon_due_c(band.max_c).min(axis=0))
        self.cooling_by_step: list[list[float]] = np.column_stack(columns).tolist()

    def sense(self) -> None:
        step = self.context.step
        kept, drift_k, self.rise_k_per_kw, min_c, _, _ = self.by_step[step]
        coolest_c, warmest_c, set_c = self.cooling_by_step[step]
        mode, told_c = self.commands[step]
        if mode is not Mode.AUTO:
            set_c = min(told_c, warmest_c) if mode is Mode.COOL_TO else warmest_c
        idle_c = self.mass_c * kept + drift_k
        self.is_cooling = idle_c > min_c and (mode is Mode.COOL_TO or idle_c > set_c)
        if not self.is_cooling:
            super().sense()
            return
        self.temperature_c = idle_c
        levels_kw = (max(0.0, idle_c - level_c) / self.rise_k_per_kw for level_c in (warmest_c, set_c, coolest_c))
        self.request = self.cooling_bus.add(HeatRequest(0.0, *levels_kw, stores=False))

    def absorb(self) -> None:
        if not self.is_cooling:
            super().absorb()
            return
        self._end_step(-self.request.taken)
        self.heat_kw["cooling"][self.context.step] = self.request.taken
