"""Keeping to the export limit."""

from __future__ import annotations

from app.control.devices.families import Cogenerator, Metered, Solar, StationaryStore
from app.control.dispatching.battery_levels import has_room
from app.control.dispatching.limits import Balance
from app.control.dispatching.orders import DispatchInputs, Order, Orders, calm_kw
from app.planning import Mode
from app.planning.limits import TOLERANCE_KW


def guard_solar(inputs: DispatchInputs, orders: Orders) -> None:
    """An inverter does not know the home's export limit, so every setpoint says it."""
    limit_kw = inputs.home.grid.export_limit_kw
    for pv in inputs.home.devices_of(Solar):
        order = orders[pv.id]
        if not pv.curtailable:
            order.change(Mode.AUTO, 0, None)
            continue
        planned = inputs.planned(pv)
        if order.mode is Mode.LIMIT_EXPORT and planned and inputs.index in planned.held_back:
            order.bounds["max_output_kw"] = -inputs.planned_kw(pv)
        if limit_kw is not None and (
            order.mode is Mode.AUTO or (order.mode is Mode.LIMIT_EXPORT and order.value > limit_kw)
        ):
            order.change(Mode.LIMIT_EXPORT, limit_kw, "connection")


def keep_export_limit(inputs: DispatchInputs, orders: Orders, balance: Balance) -> None:
    """Batteries export less, PV turns down by itself, batteries take what is left, and last CHP units turn down."""
    limit_kw = inputs.home.grid.export_limit_kw
    if limit_kw is None:
        return
    for device in inputs.home.devices_of(Metered):
        if device.rating.supplies_kw:
            orders[device.id].bounds["max_export_kw"] = limit_kw
    batteries = inputs.home.devices_of(StationaryStore)
    room_kw = limit_kw + balance.net_kw - _only_reserved_kw(inputs, orders, balance)
    for battery in batteries:
        order = orders[battery.id]
        if order.mode is Mode.EXPORT:
            if order.value > room_kw + TOLERANCE_KW:
                allowed_kw = calm_kw(inputs.last_told(battery), Mode.EXPORT, room_kw)
                order.change(Mode.EXPORT if allowed_kw else Mode.SUPPLY, allowed_kw or order.value, "connection")
            room_kw -= order.value if order.mode is Mode.EXPORT else 0

    curtailable = [pv for pv in inputs.home.devices_of(Solar) if pv.curtailable]
    room_kw += sum(balance.generated_kw[pv.id] for pv in curtailable)
    for battery in batteries:
        order = orders[battery.id]
        takes_kw = battery.charge_kw if has_room(inputs, battery) else 0.0
        charges_kw = order.value if order.mode is Mode.CHARGE else 0.0
        if takes_kw and room_kw - charges_kw < -TOLERANCE_KW:
            # The level at which a planned charge ends must not stop it.
            order.bounds["max_soc_pct"] = battery.wanted_range(inputs.home, inputs.now)[1]
        if room_kw < -TOLERANCE_KW and takes_kw and order.mode in (Mode.SUPPLY, Mode.CHARGE):
            room_kw -= charges_kw
            order.change(Mode.HOLD, 0, "connection")
        if order.mode in (Mode.AUTO, Mode.HOLD):
            room_kw += takes_kw
    for chp in inputs.home.devices_of(Cogenerator):
        room_kw = _turn_down(inputs, chp, orders[chp.id], room_kw + balance.generated_kw[chp.id])


def _only_reserved_kw(inputs: DispatchInputs, orders: Orders, balance: Balance) -> float:
    """Power that is kept free for loads under their own control, but that they are not seen to draw."""
    return sum(
        max(0.0, drawn_kw - (inputs.power_kw[load_id] or 0.0))
        for load_id, drawn_kw in balance.drawn_kw.items()
        if orders[load_id].mode is Mode.AUTO
    )


def _turn_down(inputs: DispatchInputs, chp: Cogenerator, order: Order, room_kw: float) -> float:
    """Gives the room that is left after it."""
    told = inputs.last_told(chp)
    wanted_kw = order.value
    if order.mode is Mode.AUTO:
        was_limited = told is not None and told.limited_by == "connection"
        wanted_kw = chp.rating.supplies_kw if was_limited else -(inputs.power_kw[chp.id] or 0.0)
    if wanted_kw <= room_kw + TOLERANCE_KW:
        return room_kw - wanted_kw
    allowed_kw = calm_kw(told, Mode.RUN, room_kw)
    if room_kw < max(chp.lowest_running_kw, TOLERANCE_KW):
        order.change(Mode.OFF, 0, "connection")
    else:
        order.change(Mode.RUN, max(allowed_kw, chp.lowest_running_kw), "connection")
    return room_kw - order.value
