"""A heat pump."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from app.core.documents import refuse
from app.core.messages import message
from app.core.series import Floats
from app.planning.audit import Audit, Outcome, Trace
from app.planning.devices.base import Device
from app.planning.devices.cooling import cooling_cops_at, explain_cooler
from app.planning.devices.explainers import explain_heat_source
from app.planning.devices.facts import NOTICEABLE_KW, ActionBlock, PlanFacts
from app.planning.devices.spec import DeviceSpec
from app.planning.devices.traits import ControlOrder, HeatPart, PowerOrigin, Traits
from app.planning.fields import (
    BusName,
    Celsius,
    CelsiusSeries,
    Circuit,
    Cop,
    CopSeries,
    NotNegative,
    Positive,
    require_order,
)
from app.planning.limits import TOLERANCE_KW
from app.planning.model.builder import ModelBuilder
from app.planning.model.choices import ChoiceKind, Follows, at_least, at_most
from app.planning.model.expression import Linear
from app.planning.physics.heating import HeatConversion, HeatSource, heat_by_circuit, run_commands
from app.planning.physics.switching import RunClock, Switching
from app.planning.physics.weather_curves import CopCurve, PowerCurve, value_at
from app.planning.schedule import Command
from app.planning.site import Site
from app.planning.step_context import Controller, StepContext

# The rating point A7/W35 of data sheets.
_RATED_OUTDOOR_C = 7.0
_RATED_FLOW_C = 35.0
_EXCHANGER_K = 5.0  # across each heat exchanger; assumed as typical
_LEAST_LIFT_K = 20.0  # assumed; without it the ideal COP grows without limit in mild weather


def _carnot(outdoor_c: Floats | float, flow_c: float) -> Floats:
    """The ideal COP between the refrigerant's two temperatures, each a heat exchanger away from air and water."""
    lift_k = np.maximum(flow_c - np.asarray(outdoor_c) + 2 * _EXCHANGER_K, _LEAST_LIFT_K)
    return np.asarray((flow_c + _EXCHANGER_K + 273.15) / lift_k)


class HeatPumpSpec(DeviceSpec):
    """The data sheet of a heat pump."""

    type: Literal["heat_pump"]
    """The kind of device."""
    max_kw: Positive
    """Its highest electric power."""
    min_kw: NotNegative = 0
    """It takes 0 or at least this."""
    rated_cop: Cop | None = None
    """The data sheet's COP, heat per unit of electricity, at 7 °C outdoors and 35 °C flow (A7/W35)."""
    flow_c: Celsius = 35
    """The flow temperature for the rooms. Used with `rated_cop`."""
    hot_water_flow_c: Celsius = 55
    """The flow temperature for hot water. Used with `rated_cop`."""
    min_up_minutes: NotNegative = 0
    """The shortest run. Needs `min_kw`."""
    circuit: Circuit | None = None
    """The one circuit that it feeds. Default: all."""
    cop_curve: CopCurve | None = None
    """Pairs of outdoor temperature in °C and COP, with defrosting. For the rooms, they replace any other COP."""
    max_kw_curve: PowerCurve | None = None
    """Pairs of outdoor temperature in °C and highest electric power in kW. It stays between `min_kw` and `max_kw`."""
    backup_kw: NotNegative | None = None
    """The power of its built-in backup heater, or 0 if it has none. No plan counts on that heater."""
    cooling_cop: Cop | None = None
    """Heat removed per unit of electricity at 35 °C outdoors (EER). With it, the heat pump can also cool the rooms."""
    cooling_cop_curve: CopCurve | None = None
    """Pairs of outdoor temperature in °C and COP while it cools. Needs `cooling_cop`, whose place they take."""

    @model_validator(mode="after")
    def _powers_in_order(self) -> Self:
        require_order(self, "min_kw", "max_kw")
        if self.min_up_minutes and self.min_kw < 0.01:
            refuse(message("scenario.heat_pump.run_time_needs_minimum", field="min_kw"), "min_up_minutes")
        if self.cooling_cop_curve and not self.cools:
            refuse(message("scenario.heat_pump.curve_needs_cooling", field="cooling_cop"), "cooling_cop_curve")
        return self

    @property
    def cools(self) -> bool:
        """Whether it is reversible."""
        return self.cooling_cop is not None

    @property
    def follows_weather(self) -> bool:
        """Whether its COP or its power depends on the outdoor temperature."""
        by_weather = (self.rated_cop, self.cop_curve, self.max_kw_curve, self.cooling_cop_curve)
        return any(field is not None for field in by_weather)

    def cooling_cops(self, outdoor_c: Floats) -> Floats:
        """Heat removed per unit of electricity. Where the COP for heating is constant, so is this one."""
        if self.rated_cop is None and not self.cooling_cop_curve:
            return np.full(len(outdoor_c), self.cooling_cop or 0.0)
        return cooling_cops_at(outdoor_c, self.cooling_cop or 0.0, self.cooling_cop_curve)

    def rated_cops(self, outdoor_c: Floats, flow_c: float) -> Floats:
        """By `rated_cop`: it reaches the same share of the ideal COP at all temperatures."""
        share = (self.rated_cop or 0) / _carnot(_RATED_OUTDOOR_C, _RATED_FLOW_C)
        return np.maximum(1.0, share * _carnot(outdoor_c, flow_c))


class HeatPump(HeatPumpSpec, Device):
    """A heat pump. Give `cop`, or `rated_cop` with `outdoor_c`."""

    traits: ClassVar[Traits] = Traits(
        electric=True,
        control_order=ControlOrder.AMBIENT_HEAT,
        power_origin=PowerOrigin.NONE,
        heat_part=HeatPart.CONVERTS,
        is_vehicle=False,
        fits_behind_inverter=False,
        holds_hot_water=False,
        has_slow_heat=False,
        rest_order=3,
    )

    cop: CopSeries | None = None
    """Heat per unit of electricity."""
    hot_water_cop: CopSeries | None = None
    """Hot-water heat per unit of electricity. Default: `cop`."""
    outdoor_c: CelsiusSeries | None = None
    """The temperature of its source. Used with `rated_cop` and the curves."""
    initial_kw: NotNegative | None = None
    """Its electric power just before the start. Without it, the first step is free of the run time."""
    initial_minutes: NotNegative | None = None
    """How long it has been on or off. Default: very long."""

    @model_validator(mode="after")
    def _one_cop(self) -> Self:
        if self.cop is None and self.rated_cop is None:
            refuse(message("scenario.heat_pump.no_cop"), "cop")
        if self.rated_cop is not None and (self.cop is not None or self.hot_water_cop is not None):
            refuse(message("scenario.heat_pump.two_cops"), "rated_cop")
        if self.follows_weather != (self.outdoor_c is not None):
            refuse(message("scenario.heat_pump.outdoor_with_rated_cop"), "outdoor_c")
        if self.initial_minutes is not None and self.initial_kw is None:
            refuse(message("scenario.needs_initial_power"), "initial_minutes")
        return self

    @property
    def has_hot_water_cop(self) -> bool:
        return self.hot_water_cop is not None or self.rated_cop is not None

    @property
    def switching(self) -> Switching:
        """Its shortest run, and its state at the start."""
        was_on = None if self.initial_kw is None else self.initial_kw > TOLERANCE_KW
        return Switching(
            was_on, math.inf if self.initial_minutes is None else self.initial_minutes, self.min_up_minutes
        )

    @property
    def forces_heat(self) -> bool:
        return bool(self.min_up_minutes and self.initial_kw)

    def cops(self, site: Site) -> dict[Circuit, Floats]:
        """By circuit."""
        series = site.horizon.series
        outdoor_c = series(self.outdoor_c or 0)
        if self.rated_cop is not None:
            rooms = self.rated_cops(outdoor_c, self.flow_c)
            water = self.rated_cops(outdoor_c, self.hot_water_flow_c)
        else:
            rooms = series(self.cop or 0)
            water = series(self.hot_water_cop or self.cop or 0)
        if self.cop_curve:
            rooms = value_at(self.cop_curve, outdoor_c)
        return {circuit: rooms if circuit == "rooms" else water for circuit in self.circuits(site)}

    @property
    def touches_cooling(self) -> bool:
        return self.cools

    def _cooling_cops(self, site: Site) -> Floats:
        return self.cooling_cops(site.horizon.series(self.outdoor_c or 0))

    def _cooling_power_kw(self, trace: Trace, site: Site) -> Floats | float:
        return -trace.cooling_kw / self._cooling_cops(site) if self.cools else 0.0

    def most_kw(self, site: Site) -> float | Floats:
        """Its highest electric power in each step's weather."""
        if not self.max_kw_curve:
            return self.max_kw
        by_curve_kw = value_at(self.max_kw_curve, site.horizon.series(self.outdoor_c or 0))
        return np.clip(by_curve_kw, self.min_kw, self.max_kw)

    def conversion(self, site: Site) -> HeatConversion:
        return HeatConversion(
            burns_gas=False,
            efficiency=self.cops(site),
            least_kw=self.min_kw,
            most_kw=self.most_kw(site),
            min_up_minutes=self.min_up_minutes,
        )

    def formulate(self, builder: ModelBuilder) -> None:
        """Variables by step: `power`, its `part` for each circuit and for cooling, and `on` for a shortest run.

        Σ part = power                              power_split
        heat of a circuit, or cooling = part · COP
        on · min_kw ≤ power ≤ on · max_kw           min_power, max_power
        """
        model = builder.model
        cops = self.cops(builder.site)
        most_kw = self.most_kw(builder.site)
        builder.draws[self.id] = power = model.variables(builder.steps, 0, most_kw)
        parts: list[Linear] = [power]
        if (uses := len(cops) + self.cools) > 1:
            parts = [model.variables(builder.steps, 0, most_kw) for _ in range(uses)]
            model.equal("power_split", sum(parts[1:], parts[0]) - power, gives=power)
        if self.cools:
            builder.cooling[self.id] = parts.pop() * -self._cooling_cops(builder.site)
        for (circuit, cop), part in zip(cops.items(), parts, strict=True):
            builder.heat[circuit][self.id] = part * -cop
        builder.prefer_staggered(power)
        # One that can turn down to nothing has no slivers.
        builder.prefer_calm(self.id, self.min_kw or NOTICEABLE_KW)
        if self.min_kw:
            builder.draw_at_least(self.id, self.min_kw)
        if self.min_up_minutes:
            run_steps = builder.site.horizon.steps_for(self.min_up_minutes)
            on = model.binaries(
                builder.steps, ChoiceKind.SWITCH, Follows(self.id), run_steps=run_steps, runs_ahead=True
            )
            builder.dislike(1 - on)  # so that the relaxation calls it on wherever its power allows
            model.require("max_power", power - on * most_kw, high=0)
            model.require("min_power", power - on * self.min_kw, low=0)
            self.switching.formulate_shortest_run(builder, on)
        elif self.min_kw:
            sides = at_most(power, 0), at_least(power, self.min_kw)
            model.either(*sides, kind=ChoiceKind.SWITCH, follows=Follows(self.id), runs_ahead=True)

    def replay(self, trace: Trace, audit: Audit) -> None:
        audit.within("violation.power_limits", trace.power_kw, 0, self.most_kw(audit.site))
        audit.off_or_at_least(trace.power_kw, self.min_kw)
        heat_kw = heat_by_circuit(trace)
        needed_kw = -np.sum([heat_kw[circuit] / cop for circuit, cop in self.cops(audit.site).items()], axis=0)
        audit.within(
            "violation.heat_limits", needed_kw + self._cooling_power_kw(trace, audit.site) - trace.power_kw, 0, 0
        )
        if self.cools:
            audit.within("violation.cooling_limits", trace.cooling_kw, -math.inf, 0)
            audit.within("violation.heat_limits", trace.heat_kw, -math.inf, 0)
        if self.min_up_minutes:
            self.switching.replay(trace.power_kw > TOLERANCE_KW, audit)

    def controller(self, context: StepContext) -> Controller:
        clock = RunClock(self.switching, context.site.horizon) if self.min_up_minutes else None
        yields: list[tuple[BusName, Floats]] = list(self.cops(context.site).items())
        if self.cools:
            yields.insert(-1, ("cooling", self._cooling_cops(context.site)))
        most_kw = self.most_kw(context.site)
        return HeatSource(self.id, context, dict(yields), self.min_kw, most_kw, electric=True, clock=clock)

    def commands(self, outcome: Outcome, site: Site) -> list[Command]:
        return run_commands(outcome.flows[self.id].power_kw)

    def explain(self, facts: PlanFacts) -> Iterator[ActionBlock]:
        cooling_power_kw = self._cooling_power_kw(facts.outcome.flows[self.id], facts.site)
        yield from explain_heat_source(self, self.conversion(facts.site), facts, cooling_power_kw)
        if self.cools:
            yield from explain_cooler(self.id, self._cooling_cops(facts.site), facts)
