"""Batteries by the home's measured balance: what they may charge from, what they may feed, and who follows the load."""

from __future__ import annotations

import math
from collections.abc import Sequence

from app.control.devices.families import Solar, StationaryStore, Vehicle
from app.control.dispatching.battery_levels import guard_following, has_room, safe_supply_kw
from app.control.dispatching.limits import Balance
from app.control.dispatching.orders import DispatchInputs, Order, Orders, Urgency, calm_kw, rounded_down_kw
from app.planning import Mode
from app.planning.limits import TOLERANCE_KW

# A meter this near the export limit shows PV that is turned down, so there may be more sun than it says.
_AT_LIMIT_KW = 0.2


def fit_batteries(inputs: DispatchInputs, orders: Orders, balance: Balance) -> None:
    batteries = inputs.home.devices_of(StationaryStore)
    for battery in batteries:
        _charge_from_surplus_only(inputs, battery, orders[battery.id], balance)
    if len(batteries) > 1:
        _share_following(inputs, batteries, orders, balance)
    for battery in batteries:
        guard_following(inputs, battery, orders[battery.id], balance.net_kw if balance.net_is_measured else None)
        _spare_from_cars(inputs, battery, orders[battery.id], balance)
    _hold_ceilings(inputs, batteries, orders, balance)


def _charge_from_surplus_only(inputs: DispatchInputs, battery: StationaryStore, order: Order, balance: Balance) -> None:
    """A charge that was meant to come from surplus takes what there really is, and buys nothing."""
    if order.mode is not Mode.CHARGE:
        return
    planned_grid_kw = inputs.planned_grid_kw
    planned_from_surplus = planned_grid_kw is not None and planned_grid_kw <= TOLERANCE_KW
    needs_the_energy = order.urgency is Urgency.OWNER or bool(battery.targets) or battery.id in inputs.tests
    if battery.may_charge_from_grid and (needs_the_energy or not planned_from_surplus):
        return
    lacking = balance.net_kw > 0.1 if balance.net_is_measured else not battery.may_charge_from_grid
    if lacking and not (battery.may_charge_from_grid and _pv_is_held_back(inputs)):
        balance.net_kw -= order.value
        order.change(Mode.HOLD, 0, "surplus")


def _pv_is_held_back(inputs: DispatchInputs) -> bool:
    told = [inputs.last_told(pv) for pv in inputs.home.devices_of(Solar)]
    limits_kw = [each.value for each in told if each is not None and each.mode is Mode.LIMIT_EXPORT]
    return inputs.grid_kw is not None and any(-inputs.grid_kw > limit_kw - _AT_LIMIT_KW for limit_kw in limits_kw)


def _share_following(
    inputs: DispatchInputs, batteries: Sequence[StationaryStore], orders: Orders, balance: Balance
) -> None:
    """Two batteries that both follow the meter can charge each other for ever, so all but one get a power."""
    exported_kw = sum(orders[each.id].value for each in batteries if orders[each.id].mode is Mode.EXPORT)
    lack_kw = balance.net_kw - exported_kw

    def most_kw(battery: StationaryStore) -> float:
        """What it can do about the present lack or surplus."""
        if lack_kw <= 0:
            return battery.charge_kw if has_room(inputs, battery) and not exported_kw else 0.0
        follows_down = orders[battery.id].mode is Mode.AUTO
        return safe_supply_kw(inputs, battery) if follows_down else 0.0

    def merit(battery: StationaryStore) -> tuple[bool, bool, bool, float]:
        told = inputs.last_told(battery)
        led_before = told is not None and told.mode is Mode.AUTO
        return battery.id in inputs.stale, most_kw(battery) > 0, led_before, abs(inputs.planned_kw(battery))

    following = sorted(
        (each for each in batteries if orders[each.id].mode in (Mode.AUTO, Mode.HOLD)), key=merit, reverse=True
    )
    supplying = any(orders[each.id].mode is Mode.SUPPLY and orders[each.id].value for each in batteries)
    # A battery that takes surplus would take what another one gives.
    would_take_from_others = exported_kw > 0 or (supplying and lack_kw > 0)
    leader = following[0] if following and (not would_take_from_others or most_kw(following[0])) else None
    left_kw = abs(lack_kw) - (most_kw(leader) if leader else 0.0)
    for battery in batteries:
        order = orders[battery.id]
        order.bounds["follows_load"] = battery is leader
        if battery is leader or battery not in following or battery.id in inputs.stale:
            continue
        planned_kw = inputs.planned_kw(battery) * (-1 if lack_kw > 0 else 1)
        share_kw = rounded_down_kw(min(most_kw(battery), abs(lack_kw), max(left_kw, planned_kw)))
        left_kw -= share_kw
        order.change(Mode.CHARGE if lack_kw <= 0 and share_kw else Mode.SUPPLY, share_kw, None)


def _spare_from_cars(inputs: DispatchInputs, battery: StationaryStore, order: Order, balance: Balance) -> None:
    """A battery that may not charge cars covers only the rest of the home while one draws, planned or not."""
    if battery.may_charge_car or order.mode not in (Mode.AUTO, Mode.SUPPLY, Mode.EXPORT):
        return
    cars = inputs.home.devices_of(Vehicle)
    ordered_kw = sum(balance.drawn_kw[car.id] for car in cars)
    if ordered_kw <= 0 and all((inputs.power_kw[car.id] or 0) <= car.standby_kw for car in cars):
        return
    rest_kw = calm_kw(inputs.last_told(battery), Mode.SUPPLY, balance.net_kw - ordered_kw)
    most_kw = safe_supply_kw(inputs, battery) if order.mode is Mode.AUTO else order.value
    supply_kw = min(rest_kw, most_kw)
    order.change(Mode.SUPPLY if supply_kw else Mode.HOLD, supply_kw, "car")


def _hold_ceilings(
    inputs: DispatchInputs, batteries: Sequence[StationaryStore], orders: Orders, balance: Balance
) -> None:
    """Where turning loads down was not enough, batteries supply the rest, whatever they were saving it for."""
    for ceiling in balance.ceilings:
        most_kw = {each.id: safe_supply_kw(inputs, each) for each in batteries}
        giving_kw = {each.id: _giving_kw(orders[each.id], most_kw[each.id]) for each in batteries}
        excess_kw = balance.net_kw - sum(giving_kw.values()) - ceiling.import_kw
        for battery in batteries:
            order = orders[battery.id]
            held_by_owner = order.source == "override" and not order.is_test and ceiling.yields_to < Urgency.UNSTOPPABLE
            more_kw = min(excess_kw, most_kw[battery.id] - giving_kw[battery.id])
            if more_kw <= 0.05 or held_by_owner or order.mode not in (Mode.HOLD, Mode.SUPPLY):
                continue
            # In halves of a kW, upwards, so that the setpoint stays put while the load flickers.
            supply_kw = min(most_kw[battery.id], math.ceil(2 * (giving_kw[battery.id] + more_kw)) / 2)
            order.change(Mode.SUPPLY, supply_kw, ceiling.cause)
            excess_kw -= supply_kw - giving_kw[battery.id]


def _giving_kw(order: Order, most_kw: float) -> float:
    """The most that a battery gives under an order."""
    if order.mode is Mode.AUTO:
        return most_kw
    return order.value if order.mode in (Mode.SUPPLY, Mode.EXPORT) else 0.0
