"""The savings ledger: what was measured, against the same demand under `rules`, and against uncoupled supply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from app.control.accounting.baselines import (
    Baseline,
    repeating_measured,
    simulated_baselines,
    with_charges_of,
)
from app.control.accounting.day import (
    MeasuredDay,
    billable_stretches,
    chp_state_before,
    is_known,
    read_day,
    runs_before,
    without_heat,
)
from app.control.accounting.meters import shows_export
from app.control.accounting.sides import Side, Unseen
from app.control.devices.base import ScenarioInputs
from app.control.devices.families import SharedInverter
from app.control.home.description import Home
from app.control.home.prices import prices_over
from app.control.loop.scenario import carbon_over
from app.control.simulation.bill import BILLED_CAUSES, Columns
from app.control.tariffs.events import GridEvent
from app.core.documents import InputError
from app.core.messages import message
from app.core.series import Series
from app.core.steps import Steps
from app.core.windows import local_days

LEDGER_COLUMNS = {
    "cost": "What the measured flows cost",
    "baseline_cost": "What the same demand would have cost under the devices' own rules",
    "uncoupled_cost": "What it would have cost with all power from the grid and all heat from a boiler",
    **{f"cost.{cause}": f"The part of cost that is due to: {cause.replace('_', ' ')}" for cause in BILLED_CAUSES},
    **{f"saving.{cause}": f"What the baseline would have paid more for: {cause}" for cause in BILLED_CAUSES},
    "import_kwh": "Electricity bought",
    "export_kwh": "Electricity sold",
    "generated_kwh": "Electricity from PV and CHP units",
    "used_kwh": "Electricity used",
    "gas_kwh": "Gas burned",
    "co2_kg": "CO2 of the power and gas bought",
    "baseline_co2_kg": "The same under the devices' own rules",
    "stored_value": "The value of what went into stores and cars, and of appliances' work, beyond the baseline's",
    "uncompared_steps": "1 where a device's reading is missing, so that the baselines take the measured flows",
    "uncompared.import_kwh": "Electricity bought in those steps",
    "uncompared.export_kwh": "Electricity sold in those steps",
    "unknown_gas_steps": "1 where gas that was burned is missing from the cost",
}


@dataclass(frozen=True)
class Ledger:
    """The quarter hours of a day, or of a part of one."""

    columns: Columns
    """By the names of `LEDGER_COLUMNS`. NaN is unknown."""
    baseline: Baseline
    """At the end."""
    unmeasured: list[str]
    """The devices for which no saving is counted, for lack of readings."""


def account(
    home: Home,
    series: Series,
    baseline: Baseline | None,
    start: datetime,
    end: datetime,
    events: Sequence[GridEvent] = (),
    *,
    detail: Series | None = None,
) -> Ledger:
    """Prices the whole quarter hours between two times of one local day.

    A cost needs only the grid meter and the prices. `detail` may give those at a finer step than `series` has.
    """
    steps = Steps.between(start, end)
    baseline = baseline or Baseline()
    if len(list(local_days(*steps.span, home.zone))) > 1:
        raise InputError(message("ledger.one_day_at_a_time"))
    columns = {name: steps.unknown() for name in LEDGER_COLUMNS}
    if not steps.count:
        return Ledger(columns, baseline, [])
    day = read_day(home, series, detail or {}, steps, events, baseline.has_exported)
    has_exported = baseline.has_exported or shows_export(series, steps)
    for first, last in billable_stretches(day):
        known, baseline = _stretch(day.part(first, last), baseline)
        for name, values in known.items():
            columns[name][first:last] = values
    _mark_unknown_gas(day, columns)
    left_out = [
        each.id for each in home.devices if not day.compared.device(each.id) and not isinstance(each, SharedInverter)
    ]
    return Ledger(columns, baseline.model_copy(update={"has_exported": has_exported}), left_out)


def _mark_unknown_gas(day: MeasuredDay, columns: Columns) -> None:
    """Where the gas meter has no reading, the gas is that of the devices that have one."""
    burners = [each.id for each in day.home.devices if each.traits.burns_gas]
    read = sum(is_known(day.flows[each]).astype(int) for each in burners if each in day.flows)
    has_gas_meter = not np.isnan(day.gas_kw).all()
    lacking = np.isnan(day.gas_kw) & (read < max(len(burners), has_gas_meter))
    columns["unknown_gas_steps"] = np.where(np.isnan(columns["cost"]), np.nan, lacking)
    for name in ("gas_kwh", "cost.gas"):
        columns[name][lacking & (read == 0)] = np.nan


def _stretch(day: MeasuredDay, carried: Baseline) -> tuple[Columns, Baseline]:
    """For steps that all have the same readings."""
    steps = day.steps
    read = [device_id for device_id, flow in day.flows.items() if is_known(flow).all()]
    is_compared = len(read) == len(day.flows) and not np.isnan(list(day.values.values())).any()
    if not is_compared:
        day = without_heat(day, read)
    prices = prices_over(day.billed, day.series, steps, day.events)
    if day.compared is not day.billed:
        prices = replace(prices, heat_export_price=None)
    state = carried.of_measured(chp_state_before(day, steps.start))
    values = {**day.values, **carbon_over(day.billed, day.series, steps)}
    measured = Side(ScenarioInputs(day.billed, state, steps.start, steps, values, prices, {}, day.events), day.flows)
    unseen = measured.unseen_in(day.traded, day.gas_kw)
    columns, measured_state = measured.billed(unseen)

    baselines = (
        simulated_baselines(day, carried, measured) if is_compared else repeating_measured(day, carried, measured)
    )
    # A home that is not steered is its own baseline, and the simulated one goes on from where the real one stands.
    if not day.home.steered:
        own = repeating_measured(day, carried, measured)
        baselines = replace(own, uncoupled=baselines.uncoupled, devices=runs_before(day, steps.end), leads={})
    rules_bill, rules_state = baselines.rules.billed(unseen)
    if not day.home.steered:
        rules_bill = columns
    # Without its own supply, a home has nothing to sell in between.
    loses_supply = is_compared and any(each.traits.supplies_power for each in day.billed.devices)
    plain_bill, plain_state = baselines.uncoupled.billed(Unseen(unseen.gas_kw) if loses_supply else unseen)

    uncompared = np.full(steps.count, float(not is_compared))
    columns |= {f"saving.{each}": rules_bill[f"cost.{each}"] - columns[f"cost.{each}"] for each in BILLED_CAUSES}
    columns |= {
        "baseline_cost": rules_bill["cost"],
        "baseline_co2_kg": rules_bill["co2_kg"],
        "uncoupled_cost": plain_bill["cost"],
        "stored_value": baselines.stored_value,
        "uncompared_steps": uncompared,
        "uncompared.import_kwh": uncompared * columns["import_kwh"],
        "uncompared.export_kwh": uncompared * columns["export_kwh"],
    }
    if not is_compared:
        columns |= {"generated_kwh": steps.unknown(), "used_kwh": steps.unknown()}
    return columns, Baseline(
        rules=with_charges_of(rules_state, baselines.devices),
        measured_peak=measured_state.peak,
        uncoupled_peak=plain_state.peak,
        measured_billing=measured_state.billing,
        uncoupled_billing=plain_state.billing,
        leads=baselines.leads,
    )
