"""Batteries by their measured level: no mode may take one past its reserve or its upper limit before the next fetch."""

from __future__ import annotations

import math

from app.control.devices.families import StationaryStore
from app.control.dispatching.orders import (
    SLOW_FETCH,
    DispatchInputs,
    Order,
    Orders,
    Urgency,
    rounded_down_kw,
    stop_level_pct,
)
from app.control.state import REACHED_WITHIN_PCT
from app.core.steps import HOUR
from app.planning import Mode

# A level must last for a slow fetch at full power,
_SLOW_FETCH_H = SLOW_FETCH / HOUR
# and for this long at the present power, which allows for a gateway that asks each quarter hour.
_RARE_FETCH_H = 16 / 60
# A limited power is halved until it is safe, which makes for few changes. Below this share it is not worth giving.
_LEAST_SHARE = 1 / 64


def spare_kwh(inputs: DispatchInputs, battery: StationaryStore) -> float:
    """What it can still give to the home. A battery without a reserve stops by itself, so only empty counts."""
    level_pct = inputs.level_now(battery)
    lowest_pct = battery.wanted_range(inputs.home, inputs.now)[0]
    if level_pct is None or (lowest_pct <= 0 and level_pct > 1):
        return math.inf
    return max(0.0, (level_pct - lowest_pct) / -battery.level_rise(-1, 1) - _unseen_kwh(inputs, battery))


def _unseen_kwh(inputs: DispatchInputs, battery: StationaryStore) -> float:
    """What a battery without power readings may have given to the home since its level was last known."""
    if inputs.power_kw[battery.id] is not None:
        return 0.0
    age = inputs.now - inputs.state.of(battery.id).values["soc_pct"].time
    return min(battery.discharge_kw, max(inputs.house_kw, inputs.expected_house_kw)) * max(0.0, age / HOUR)


def room_kwh(inputs: DispatchInputs, battery: StationaryStore) -> float:
    """What it can still take. A battery without an upper limit stops by itself."""
    level_pct = inputs.level_now(battery)
    highest_pct = battery.wanted_range(inputs.home, inputs.now)[1]
    if level_pct is None or highest_pct >= 100:
        return math.inf
    return max(0.0, highest_pct - level_pct) / battery.level_rise(1, 1)


def has_room(inputs: DispatchInputs, battery: StationaryStore) -> bool:
    level_pct = inputs.level_now(battery)
    return level_pct is not None and level_pct < battery.wanted_range(inputs.home, inputs.now)[1] - battery.level_margin


def safe_kw(rated_kw: float, energy_kwh: float) -> float:
    """The power at which an energy surely lasts until the next fetch."""
    share = 1.0
    while share >= _LEAST_SHARE and share * rated_kw * _RARE_FETCH_H > energy_kwh:
        share /= 2
    return round(share * rated_kw, 3) if share >= _LEAST_SHARE else 0.0


def safe_supply_kw(inputs: DispatchInputs, battery: StationaryStore) -> float:
    """What it may give without passing its reserve. A trickle would pass for standby, and drain it unseen."""
    supply_kw = safe_kw(battery.discharge_kw, spare_kwh(inputs, battery))
    return supply_kw if supply_kw > battery.standby_kw else 0.0


def guard_battery_levels(inputs: DispatchInputs, orders: Orders) -> None:
    """Trims the modes that have a power of their own, and states the bounds."""
    for battery in inputs.home.devices_of(StationaryStore):
        order = orders[battery.id]
        order.urgency = (
            order.urgency if order.mode is Mode.CHARGE and order.urgency is Urgency.OWNER else Urgency.STORING
        )
        lowest_pct, highest_pct = battery.wanted_range(inputs.home, inputs.now)
        if order.mode is Mode.EXPORT and not battery.may_export:
            order.change(Mode.SUPPLY, order.value, None)
        planned = inputs.planned(battery)
        if order.mode is Mode.EXPORT and planned and (stop_pct := planned.stop_level(inputs.index)) is not None:
            lowest_pct = max(lowest_pct, math.floor(stop_pct + 1e-3))
        highest_pct = min(highest_pct, stop_level_pct(inputs, battery, order) or 100)
        order.bounds |= {"min_soc_pct": lowest_pct, "max_soc_pct": highest_pct}

        level_pct = inputs.level_now(battery)
        if level_pct is None:
            continue
        hours = min(max((order.end - inputs.now) / HOUR, _SLOW_FETCH_H), _RARE_FETCH_H)
        if order.mode is Mode.CHARGE:
            done = level_pct >= highest_pct and highest_pct < 100
            _at_most(order, 0 if done else room_kwh(inputs, battery) / hours)
        elif order.mode in (Mode.EXPORT, Mode.SUPPLY) and order.value:
            done = level_pct <= lowest_pct + (REACHED_WITHIN_PCT if lowest_pct else -1)
            _at_most(order, 0 if done else spare_kwh(inputs, battery) / hours)


def _at_most(order: Order, most_kw: float) -> None:
    if order.value > 1.01 * most_kw:
        allowed_kw = rounded_down_kw(most_kw)
        order.change(order.mode if allowed_kw else Mode.HOLD, allowed_kw, "level")


def guard_following(inputs: DispatchInputs, battery: StationaryStore, order: Order, net_kw: float | None) -> None:
    """Trims the modes that follow the home. `net_kw` is what the home would import without it, if that is known."""
    gives_kw = safe_supply_kw(inputs, battery)
    if order.mode is Mode.AUTO and not _lasts(spare_kwh(inputs, battery), battery.discharge_kw, net_kw):
        lacks_power = net_kw is None or net_kw > 0
        if lacks_power and gives_kw:
            order.change(Mode.SUPPLY, gives_kw, "level")
        else:
            order.change(Mode.HOLD, 0, "level")
    surplus_kw = None if net_kw is None else -net_kw
    if order.mode in (Mode.AUTO, Mode.HOLD) and not _lasts(room_kwh(inputs, battery), battery.charge_kw, surplus_kw):
        takes_kw = rounded_down_kw(min(surplus_kw or 0, safe_kw(battery.charge_kw, room_kwh(inputs, battery))))
        if takes_kw:
            order.change(Mode.CHARGE, takes_kw, "level")
        else:
            order.change(Mode.SUPPLY, gives_kw if order.mode is Mode.AUTO else 0, "level")


def _lasts(energy_kwh: float, rated_kw: float, present_kw: float | None) -> bool:
    power_kw = rated_kw if present_kw is None else min(rated_kw, present_kw)
    return energy_kwh >= max(rated_kw * _SLOW_FETCH_H, power_kw * _RARE_FETCH_H)
