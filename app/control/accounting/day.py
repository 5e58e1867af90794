"""A day as the ledger reads it: which steps can be billed, and which devices can be compared."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from app.control.accounting.measured import (
    LEDGER_MARGIN,
    boiler_heat_kw,
    demand_values,
    heat_is_measured,
    measured_power_kw,
    with_measured_heat,
)
from app.control.accounting.meters import Traded, traded
from app.control.devices.families import Cogenerator
from app.control.home.description import Home
from app.control.home.prices import prices_over, tariff_of
from app.control.state import HomeState
from app.control.tariffs.events import GridEvent
from app.control.telemetry.metering import device_kw
from app.control.telemetry.names import series_name
from app.control.telemetry.samples import Sample
from app.control.telemetry.tracking import apply_exact
from app.core.series import Floats, Series
from app.core.steps import Flags, Steps, stretches
from app.planning import Flow


@dataclass(frozen=True)
class MeasuredDay:
    """The readings of one local day, or of a part of one."""

    home: Home
    billed: Home
    """With the devices that were measured."""
    compared: Home
    """With those of them that the baseline runs by rules. The others run as measured."""
    steps: Steps
    series: Series
    traded: Traded
    gas_kw: Floats
    """By the gas meter."""
    values: Mapping[str, Floats]
    flows: Mapping[str, Flow]
    events: Sequence[GridEvent]

    def part(self, first: int, last: int) -> MeasuredDay:
        return replace(
            self,
            steps=self.steps.part(first, last),
            traded=self.traded.part(first, last),
            gas_kw=self.gas_kw[first:last],
            values={name: each[first:last] for name, each in self.values.items()},
            flows={device_id: _part(flow, first, last) for device_id, flow in self.flows.items()},
        )


def read_day(
    home: Home, series: Series, detail: Series, steps: Steps, events: Sequence[GridEvent], has_exported: bool
) -> MeasuredDay:
    """Sorts the devices by what their readings allow."""
    power_kw = measured_power_kw(home, series, steps)
    meter = traded(home, series, detail, steps, power_kw, events, has_exported)
    gas_kw = steps.read(series.get("gas_kw") if tariff_of(home).gas_price else None)
    values = demand_values(home, series, steps, power_kw, meter.import_kw - meter.export_kw)
    flows = {device_id: Flow(power_kw=each) for device_id, each in power_kw.items()}
    flows |= {
        device_id: Flow(heat_kw=each) for device_id, each in boiler_heat_kw(home, series, steps, power_kw).items()
    }
    if heat_is_measured(home, series, steps, values, set(flows)):
        billed = compared = home.only({*flows, *(each.id for each in home.devices if each.traits.touches_heat)})
        if tariff_of(home).heat_export_price:
            flows = with_measured_heat(home, series, steps, flows)
        return MeasuredDay(home, billed, compared, steps, series, meter, gas_kw, values, flows, events)
    return without_heat(
        MeasuredDay(home, home, home, steps, series, meter, gas_kw, values, flows, events), flows.keys()
    )


def without_heat(day: MeasuredDay, read: Collection[str]) -> MeasuredDay:
    """With just the devices that were read. Electric heating and cooling join the load; gas is billed as measured."""
    kept = [
        each
        for each in day.home.devices
        if each.id in read and (each.traits.burns_gas or not (each.traits.touches_heat or each.cools))
    ]
    flows = {each.id: day.flows[each.id] for each in kept}
    explained_kw = sum(flow.power_kw for flow in flows.values() if flow.power_kw is not None)
    values = {name: each for name, each in day.values.items() if name not in ("heat_kw", "hot_water_kw", "temp_c")}
    values["load_kw"] = day.traded.import_kw - day.traded.export_kw - explained_kw
    electric = [each.id for each in kept if not each.traits.touches_heat]
    return replace(day, billed=day.home.only(flows), compared=day.home.only(electric), values=values, flows=flows)


def _part(flow: Flow, first: int, last: int) -> Flow:
    return Flow(*(None if each is None else each[first:last] for each in vars(flow).values()))


def is_known(flow: Flow) -> Flags:
    """The steps in which all of a flow was read."""
    return np.asarray(~np.isnan(sum(each for each in vars(flow).values() if each is not None)))


def billable_stretches(day: MeasuredDay) -> Iterator[tuple[int, int]]:
    """The stretches that have the meter and the prices, cut wherever another reading stops or resumes."""
    prices = prices_over(day.home, day.series, day.steps, day.events)
    billable = ~np.isnan(np.sum([day.traded.import_cost, day.traded.export_cost, *prices.each()], axis=0))
    known = [~np.isnan(np.sum(list(day.values.values()), axis=0)), *map(is_known, day.flows.values())]
    changes = np.flatnonzero(np.diff(known, axis=1).any(axis=0)) + 1
    for first, last in stretches(billable):
        yield from pairwise([first, *changes[(first < changes) & (changes < last)].tolist(), last])


def chp_state_before(day: MeasuredDay, time: datetime) -> HomeState:
    """For how long each CHP unit had been on or off, on which the cost of a start depends."""
    past = Steps.between(time - LEDGER_MARGIN, time)
    samples = []
    for chp in day.billed.devices_of(Cogenerator):
        power_kw = device_kw(day.billed, day.series, chp, "power_kw", past)
        known = np.flatnonzero(~np.isnan(power_kw))
        switches = np.diff(power_kw[known] < -chp.standby_kw)
        for index in {*known[:1].tolist(), *known[1:][switches].tolist(), *known[-1:].tolist()}:
            samples.append(Sample(series_name(chp.id, "power_kw"), past.time(index), float(power_kw[index])))
    return apply_exact(day.billed, HomeState(), samples)


def runs_before(day: MeasuredDay, time: datetime) -> HomeState:
    """When each device really ran, so that the baseline does not repeat it. Levels are left to `_caught_up`."""
    past = Steps.between(time - LEDGER_MARGIN, time)
    samples = [
        Sample(series_name(device.id, "power_kw"), past.time(index), float(power_kw))
        for device in day.compared.devices
        if "running" in device.traits.quantities
        for index, power_kw in enumerate(device_kw(day.compared, day.series, device, "power_kw", past))
        if not np.isnan(power_kw)
    ]
    return apply_exact(day.compared, HomeState(), samples)
