"""The homes against which the real one is set: under its own rules, and with uncoupled supply."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from app.control.accounting.day import MeasuredDay
from app.control.accounting.leftover import Lead, stored_value
from app.control.accounting.measured import routine_of, unwished_kw
from app.control.accounting.sides import Side
from app.control.accounting.uncoupled import uncoupled_supply
from app.control.devices.families import Burner, Cogenerator, Store, Vehicle
from app.control.simulation.home import simulate_home
from app.control.state import BillingState, HomeState, Value
from app.control.tariffs.events import ReductionEvent, SavingWindow
from app.control.telemetry.names import series_name
from app.control.telemetry.samples import Sample
from app.control.telemetry.tracking import apply_exact
from app.core.documents import Document
from app.core.series import Floats
from app.core.steps import Steps, first_known
from app.planning import Flow


class Baseline(Document):
    """What the ledger carries from one day to the next."""

    rules: HomeState = HomeState()
    """The home as it would be under its own rules."""
    measured_peak: Value | None = None
    """The month's highest measured import."""
    uncoupled_peak: Value | None = None
    """The same for uncoupled supply."""
    measured_billing: BillingState | None = None
    """What else the charges remember of the measured home, such as its month's energy and the credit it carries."""
    uncoupled_billing: BillingState | None = None
    """The same for uncoupled supply."""
    leads: dict[str, Lead] = {}  # noqa: RUF012
    """By device, how far the real one is ahead of the one in `rules`."""
    has_exported: bool = False
    """Whether the meter has ever shown an export. Its silence is then no proof that nothing was sold."""

    def of_measured(self, state: HomeState) -> HomeState:
        """A state with what the charges remember of the measured home."""
        return state.model_copy(update={"peak": self.measured_peak, "billing": self.measured_billing})

    def of_rules(self, state: HomeState) -> HomeState:
        """The same for the home under its rules."""
        return with_charges_of(self.rules, state)

    def of_uncoupled(self) -> HomeState:
        """The same for uncoupled supply, which has no devices."""
        return HomeState(peak=self.uncoupled_peak, billing=self.uncoupled_billing)


def with_charges_of(billed: HomeState, state: HomeState) -> HomeState:
    """A state with what the charges remember in another one."""
    return state.model_copy(update={"peak": billed.peak, "billing": billed.billing})


@dataclass(frozen=True)
class Baselines:
    """The two homes against which a stretch is set."""

    rules: Side
    uncoupled: Side
    devices: HomeState
    """The devices of the home under its rules, at the end."""
    stored_value: Floats
    leads: dict[str, Lead]


def repeating_measured(day: MeasuredDay, carried: Baseline, measured: Side) -> Baselines:
    """Both baselines do what the real home did, so that their months' peaks and totals miss nothing."""
    inputs = measured.inputs
    plain_state = with_charges_of(carried.of_uncoupled(), inputs.state)
    return Baselines(
        rules=Side(replace(inputs, state=carried.of_rules(inputs.state)), day.flows),
        uncoupled=Side(replace(inputs, state=plain_state), day.flows),
        devices=carried.rules,
        stored_value=np.zeros(day.steps.count),
        leads=carried.leads,
    )


def simulated_baselines(day: MeasuredDay, carried: Baseline, measured: Side) -> Baselines:
    """The measured demand, met by the devices' own rules and by uncoupled supply."""
    steps = day.steps
    inputs = measured.inputs
    values = inputs.values
    # Left to its own rules, the home would have earned no utility's reward. A supplier's is for less than usual.
    events = [each for each in day.events if isinstance(each, SavingWindow) or not isinstance(each, ReductionEvent)]
    as_measured = {device_id: flow for device_id, flow in day.flows.items() if not day.compared.device(device_id)}
    by_hand_kw = unwished_kw(day.compared, steps, day.flows)
    fixed_kw = [flow.power_kw for flow in as_measured.values() if flow.power_kw is not None]
    load_kw = np.sum([values["load_kw"], *fixed_kw, *by_hand_kw.values()], axis=0)
    actual = {**day.series, **{name: steps.series(each) for name, each in {**values, "load_kw": load_kw}.items()}}
    before = _caught_up(day, carried.rules, steps.start)
    routine = routine_of(day.compared, day.series, steps)
    rules = simulate_home(day.compared, before, actual, *steps.span, events=events, routine=routine)
    rules_flows = rules.flows() | as_measured
    for device_id, power_kw in by_hand_kw.items():
        rules_flows[device_id] = Flow(power_kw + np.asarray(rules_flows[device_id].power_kw))
    rules_state = carried.of_rules(inputs.state if as_measured else rules.parts[0][0].state)

    plain = replace(inputs, state=carried.of_uncoupled())
    if as_measured:
        flows = measured.outcome.flows
        heat_kw = -sum(flows[each.id].heat_kw for each in day.billed.devices_of(Burner))
        for chp in day.billed.devices_of(Cogenerator):
            heat_kw = heat_kw + chp.heat_at_kw(-flows[chp.id].power_kw)
        plain = replace(plain, values={**values, "heat_kw": np.asarray(heat_kw)})
    gain, leads = stored_value(day.series, steps, day.flows, rules, rules_flows, carried.leads)
    return Baselines(
        rules=Side(replace(inputs, state=rules_state, events=events), rules_flows),
        uncoupled=Side(*uncoupled_supply(plain, rules_flows)),
        devices=rules.state.model_copy(update={"devices": carried.rules.devices | rules.state.devices}),
        stored_value=gain,
        leads=leads,
    )


def _caught_up(day: MeasuredDay, rules: HomeState, time: datetime) -> HomeState:
    """The baseline's stores start at the measured levels, and move through a gap as the measured ones did."""
    samples = []
    for device in day.compared.devices_of(Store):
        if (quantity := device.level_quantity) is None:
            continue
        if isinstance(device, Vehicle):
            # A car that is away on either side of the gap gets its level when it arrives.
            plugged_in = Steps(time, 1).read(day.series.get(series_name(device.id, "plugged_in")))[0]
            if not rules.of(device.id).on or plugged_in == 0:
                continue
        name = series_name(device.id, quantity)
        own = rules.of(device.id).values.get(quantity)
        level = float(Steps(time, 1).read(day.series.get(name))[0])
        if own is not None and own.time < time:
            then = float(Steps(own.time, 1).read(day.series.get(name))[0])
            level = float(first_known(np.array([own.value + level - then]), np.array([level]))[0])
        if not np.isnan(level):
            samples.append(Sample(name, time, min(device.highest_level, max(0.0, level))))
    return apply_exact(day.compared, rules, samples)
