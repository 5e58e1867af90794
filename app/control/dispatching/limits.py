"""Sharing out the import that the connection, the grid operator, the peak and a utility allow."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from app.control.charges import CHARGES
from app.control.devices.families import ElectricStore, Metered, Scheduled, StationaryStore, Vehicle
from app.control.dispatching.battery_levels import safe_supply_kw
from app.control.dispatching.orders import SLOW_FETCH, DispatchInputs, Order, Orders, Urgency, calm_kw
from app.control.setpoints import LimitCause
from app.control.state import REACHED_WITHIN_PCT, Told
from app.control.telemetry.house_load import SETTLING
from app.control.wishes.overrides import LimitDevices
from app.core.series import TimeSeries
from app.core.steps import STEP
from app.planning import Mode
from app.planning.limits import TOLERANCE_KW

# A device that was stopped for lack of power rests for this long, which spares its contactor or compressor.
_REST = timedelta(minutes=5)
_POWER_CAUSES = ("connection", "grid_operator", "peak", "utility")
# A limit on a mean may be passed for a moment. A gateway that kept to it exactly would stop a car for every flicker.
_MEAN_MARGIN_KW = 0.3
# A meter that shows more import than this has a battery that gives all it can.
_IMPORTING_KW = 0.3


class Ceiling(NamedTuple):
    """A limit on the home's import."""

    cause: LimitCause
    import_kw: float
    """What may be drawn now."""
    steady_kw: float
    """What a gateway should keep to between fetches."""
    yields_to: Urgency
    """The lowest urgency that may pass it."""


@dataclass
class Balance:
    """The home's power once its loads have their shares."""

    net_kw: float
    """What it would import if no battery or car followed the load, or exported."""
    net_is_measured: bool
    generated_kw: dict[str, float]
    drawn_kw: dict[str, float]
    ceilings: list[Ceiling]


def share_import(inputs: DispatchInputs, orders: Orders) -> Balance:
    """Gives each load its power, the most urgent first, and turns down those for which there is too little."""
    devices = inputs.home.devices_of(Metered)
    generators = [each for each in devices if each.traits.power == "generates"]
    generated_kw = {each.id: _generated_kw(inputs, each, orders[each.id]) for each in generators}
    net_kw = inputs.house_kw - sum(generated_kw.values())
    support_kw = sum(_support_kw(inputs, each, orders[each.id]) for each in inputs.home.devices_of(ElectricStore))
    loads = sorted((each for each in devices if each.rating.draws_kw), key=lambda each: _rank(inputs, each, orders))
    wanted_kw = {load.id: _wanted_kw(inputs, load, orders[load.id]) for load in loads}
    ceilings = _ceilings(inputs)
    operator_limits = [each for each in inputs.home.overrides_of(LimitDevices) if _is_due(each, inputs.now)]
    operator_rooms_kw = [_operator_room_kw(each, net_kw - support_kw, wanted_kw) for each in operator_limits]

    drawn_kw = {}
    for load in loads:
        order = orders[load.id]
        binding = [each for each in ceilings if order.urgency < each.yields_to]
        rooms = [(_room_kw(each, load, net_kw - support_kw), each.cause) for each in binding]
        own_limits = [index for index, limit in enumerate(operator_limits) if load.id in limit.devices]
        rooms += [(operator_rooms_kw[index], "grid_operator") for index in own_limits]
        if binding:
            order.bounds["max_import_kw"] = round(min(each.steady_kw for each in binding), 3)
        drawn_kw[load.id] = (
            _fitted_kw(inputs, load, order, wanted_kw[load.id], *min(rooms)) if rooms else wanted_kw[load.id]
        )
        if _is_away(inputs, load):
            drawn_kw[load.id] = 0.0
        net_kw += drawn_kw[load.id]
        for index in own_limits:
            operator_rooms_kw[index] -= drawn_kw[load.id]
    sources_measured = all(inputs.power_kw[each.id] is not None for each in generators)
    net_is_measured = inputs.meter_sees_all or (inputs.load_is_measured and sources_measured)
    return Balance(net_kw, net_is_measured, generated_kw, drawn_kw, ceilings)


def _room_kw(ceiling: Ceiling, load: Metered, import_kw: float) -> float:
    """Stopping a load costs more than passing a limit on a mean by a little."""
    room_kw = ceiling.import_kw - import_kw
    nearly_enough = ceiling.cause != "connection" and room_kw + _MEAN_MARGIN_KW >= load.lowest_running_kw > 0
    return max(room_kw, load.lowest_running_kw) if nearly_enough else room_kw


def _is_due(limit: LimitDevices, now: datetime) -> bool:
    """A limit that is announced is kept from a little earlier, as the next fetch may come after its start."""
    return limit.holds_at(now) or limit.holds_at(now + SLOW_FETCH)


def _rank(inputs: DispatchInputs, load: Metered, orders: Orders) -> tuple[bool, int, bool]:
    """Of equally urgent loads, one that is running keeps its power."""
    return _is_away(inputs, load), -orders[load.id].urgency, (inputs.power_kw[load.id] or 0) <= load.standby_kw


def _is_away(inputs: DispatchInputs, load: Metered) -> bool:
    """A car that is away is told only what is left over, and keeps nothing from others."""
    plug = inputs.state.of(load.id).values.get("plugged_in")
    return plug is not None and plug.fresh(inputs.now) and not plug.value


def _ceilings(inputs: DispatchInputs) -> list[Ceiling]:
    ceilings = []
    if (limit_kw := inputs.home.grid.import_limit_kw) is not None:
        ceilings.append(Ceiling("connection", limit_kw, limit_kw, Urgency.UNSTOPPABLE))
    steering = inputs.steering
    if steering is None or steering.grid_kw is None:
        return ceilings
    planned = TimeSeries(steering.start, STEP, np.array(steering.grid_kw))
    for charge in CHARGES:
        if allowance := charge.import_allowance(inputs.home, inputs.state, planned, inputs.now):
            ceilings.append(Ceiling("peak", allowance.now_kw, allowance.mean_kw + _MEAN_MARGIN_KW, Urgency.DEADLINE))
    if inputs.index in steering.requested_kw:
        limit_kw = max(steering.requested_kw[inputs.index], steering.grid_kw[inputs.index])
        ceilings.append(Ceiling("utility", limit_kw, limit_kw + _MEAN_MARGIN_KW, Urgency.OWNER))
    return ceilings


def _operator_room_kw(limit: LimitDevices, net_kw: float, wanted_kw: Mapping[str, float]) -> float:
    """The limited devices may use the home's own surplus on top."""
    others_kw = sum(power_kw for device_id, power_kw in wanted_kw.items() if device_id not in limit.devices)
    return limit.limit_kw + max(0.0, -net_kw - others_kw)


def _generated_kw(inputs: DispatchInputs, device: Metered, order: Order) -> float:
    """What a generator can be counted on for: no more than it gives now, and no more than it is about to be told."""
    measured_kw = inputs.power_kw[device.id]
    told = inputs.last_told(device)
    if measured_kw is not None:
        given_kw = -measured_kw
    elif told is not None and told.mode is Mode.RUN:
        given_kw = told.value
    else:
        given_kw = 0.0 if inputs.load_is_measured else -inputs.planned_kw(device)
    if order.mode in (Mode.RUN, Mode.OFF):
        return min(given_kw, order.value)
    return min(given_kw, order.bounds.get("max_output_kw", math.inf))


def _support_kw(inputs: DispatchInputs, store: ElectricStore, order: Order) -> float:
    """What a store can be counted on for: what it gives now, or what is planned unless it was seen to give less."""
    if order.mode not in (Mode.AUTO, Mode.SUPPLY, Mode.EXPORT) or store.id in inputs.stale:
        return 0.0
    most_kw = store.discharge_kw if order.mode is Mode.AUTO else order.value
    if isinstance(store, StationaryStore):
        most_kw = min(most_kw, safe_supply_kw(inputs, store))
        most_kw = most_kw if store.may_charge_car else min(most_kw, max(0.0, inputs.house_kw))
    elif order.mode is Mode.AUTO:
        return 0.0
    measured_kw = inputs.power_kw[store.id]
    told = inputs.last_told(store)
    if measured_kw is None and inputs.meter_sees_all:
        return min(most_kw, told.value) if told is not None and told.mode is Mode.EXPORT else 0.0
    was_asked = told is not None and told.mode is order.mode and told.start < inputs.now - SETTLING
    gives_all_it_can = was_asked and (inputs.grid_kw or 0) > _IMPORTING_KW
    expected_kw = 0.0 if gives_all_it_can else -inputs.planned_kw(store)
    return max(0.0, min(most_kw, max(-(measured_kw or 0.0), expected_kw)))


def _wanted_kw(inputs: DispatchInputs, load: Metered, order: Order) -> float:
    """What a load would draw if nothing held it back."""
    measured_kw = inputs.power_kw[load.id]
    if order.urgency is Urgency.UNSTOPPABLE:
        return order.value if measured_kw is None else measured_kw
    if order.mode is Mode.RUN and isinstance(load, Scheduled):
        return load.rating.draws_kw
    if order.mode in (Mode.RUN, Mode.CHARGE):
        return order.value
    if order.mode is not Mode.AUTO or isinstance(load, StationaryStore):
        return 0.0
    told = inputs.last_told(load)
    # Its reading says what its own control wants only after that has had its say.
    has_own_way = told is None or told.mode is Mode.AUTO
    if isinstance(load, Vehicle):
        level_pct = inputs.fresh_level(load)
        content = level_pct is not None and level_pct >= (load.usual_target_pct or 100) - REACHED_WITHIN_PCT
        resting = measured_kw is not None and measured_kw <= load.standby_kw
        return 0.0 if content and resting and has_own_way else load.rating.draws_kw
    if not has_own_way:
        return load.rating.draws_kw
    if measured_kw is None:
        # The meter shows its draw as part of the house's, which says nothing about a limit on the device itself.
        limited = any(
            load.id in each.devices and _is_due(each, inputs.now) for each in inputs.home.overrides_of(LimitDevices)
        )
        return 0.0 if inputs.load_is_measured and not limited else load.rating.draws_kw
    return measured_kw if measured_kw > load.standby_kw else 0.0


def _may_hide_load(inputs: DispatchInputs, load: Metered, told: Told) -> bool:
    """Whether a load that was just turned down still reads high. If that reading is frozen, the room looks too large.

    Later, what it draws beyond its setpoint counts as the house's load, and it may have its power back.
    """
    house = inputs.state.meter.house
    judged_from = house.since - SETTLING if house and inputs.load_is_measured else inputs.now - STEP
    return told.start >= judged_from and (inputs.power_kw[load.id] or 0) > 1.25 * told.value + _IMPORTING_KW


def _fitted_kw(
    inputs: DispatchInputs, load: Metered, order: Order, wanted_kw: float, room_kw: float, cause: LimitCause
) -> float:
    """Turns a load down to the room that is left, and gives what it will draw."""
    if order.urgency is Urgency.UNSTOPPABLE or order.mode not in (Mode.RUN, Mode.CHARGE, Mode.AUTO):
        return wanted_kw
    if order.mode is Mode.AUTO and isinstance(load, StationaryStore):
        return 0.0
    told = inputs.last_told(load)
    was_limited = told is not None and told.limited_by in _POWER_CAUSES
    resting = told is not None and was_limited and told.mode is Mode.OFF and inputs.now - told.start < _REST
    if told is not None and was_limited and _may_hide_load(inputs, load, told):
        room_kw = min(room_kw, told.value)
    can_start = room_kw >= max(load.lowest_running_kw, TOLERANCE_KW) - TOLERANCE_KW
    if wanted_kw <= room_kw + TOLERANCE_KW and can_start and not (resting and load.lowest_running_kw):
        return wanted_kw

    mode = Mode.CHARGE if isinstance(load, ElectricStore) else Mode.RUN
    allowed_kw = min(wanted_kw, max(calm_kw(told, mode, room_kw), load.lowest_running_kw))
    # `run` would start a device that its own control has left at rest.
    runs_anyway = order.mode is not Mode.AUTO or isinstance(load, Vehicle) or order.urgency >= Urgency.OWNER
    runs_anyway = runs_anyway or (inputs.power_kw[load.id] or 0) > load.standby_kw
    if can_start and allowed_kw > 0 and runs_anyway and not (resting and load.lowest_running_kw):
        order.change(mode, allowed_kw, cause)
        return allowed_kw
    order.change(Mode.HOLD if isinstance(load, StationaryStore) else Mode.OFF, 0, cause)
    return 0.0
