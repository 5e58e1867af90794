"""The load that cannot be controlled, from the latest readings: the meter less the devices."""

from __future__ import annotations

from datetime import datetime, timedelta

from app.control.devices import HomeDevice
from app.control.devices.families import Metered, Scheduled, Solar
from app.control.home.description import Home
from app.control.state import DeviceState, HomeState, MeasuredPower, MeterState, Told
from app.control.telemetry.meter import grid_power, noted_excess
from app.control.telemetry.samples import COUNTER
from app.control.wishes.overrides import LimitDevices
from app.core.steps import MINUTE, STEP
from app.planning import Mode

SETTLING = timedelta(seconds=45)
"""For this long after a new setpoint, a device may still be doing what the last one said."""

# Readings of one round that arrive one by one, as over MQTT, are this close.
_SAME_ROUND = timedelta(seconds=30)
# Meters that are read a moment apart disagree by about this much.
_DISAGREEMENT_KW = 0.2
# A load is steady while it moves by less than the larger of these.
_STEADY_KW = 0.5
_STEADY_SHARE = 0.25


def measured_power(home: Home, state: HomeState, device: HomeDevice) -> MeasuredPower | None:
    """A device's latest measured power, however old. For one that takes no electricity, it is its heat."""
    known = state.of(device.id)
    power = known.values.get(device.main_flow)
    counted = known.values.get("power_kw" + COUNTER)
    own = None
    if power is not None and not power.predicted:
        time = max(power.time, counted.time) if counted else power.time
        own = MeasuredPower(kw=-power.value if known.power_reversed else power.value, time=time, since=power.time)
    all_pv = state.meter.flows.get("pv_kw")
    if isinstance(device, Solar) and all_pv is not None and (own is None or all_pv.time - own.time > _SAME_ROUND):
        return all_pv.model_copy(update={"kw": -all_pv.kw * device.share(home)})
    return own


def fresh_power_kw(home: Home, state: HomeState, device: Metered, now: datetime) -> float | None:
    """A device's measured power, if that still says what it is doing."""
    power = measured_power(home, state, device)
    return power.kw if power is not None and power.fresh(now) else None


def with_house_load(home: Home, before: HomeState, after: HomeState) -> HomeState:
    """Works the load out anew if the meter was read, or a device in the same round."""
    grid = grid_power(after.meter.flows)
    load = after.meter.flows.get("load_kw")
    from_grid = grid is not None and (load is None or load.time - grid.time < 5 * MINUTE)
    reading = grid if from_grid else load
    if reading is None:
        return after
    devices = [each for each in home.devices_of(Metered) if each.on_meter]
    if not from_grid:
        devices = [each for each in devices if not each.traits.supplies_power]
    powers = {each.id: measured_power(home, after, each) for each in devices}
    known = before.meter.house
    same_reading = known is not None and known.time == reading.time
    latest = [*powers.values(), *(after.of(each.id).values.get("plugged_in") for each in devices)]
    if same_reading and any(each and each.time - reading.time > _SAME_ROUND for each in latest):
        return after

    # A new reading that arrives after a setpoint of the same instant was taken after it.
    handed_by = reading.time if same_reading else reading.time + timedelta.resolution
    shares_kw = {each.id: _share_kw(each, after.of(each.id), powers[each.id], reading, handed_by) for each in devices}
    devices_kw = sum(share_kw or 0.0 for share_kw in shares_kw.values())
    unseen = [each for each in devices if shares_kw[each.id] is None and each.traits.supplies_power]
    lowest_kw = -sum(each.rating.supplies_kw for each in unseen)
    house_kw = reading.kw - devices_kw
    meter = after.meter
    if from_grid:
        # What was only told, and not measured, is no evidence against the meter.
        sure_kw = sum(power.kw for power in powers.values() if power and power.fresh(reading.time))
        meter = _with_sign_judged(meter, reading, reading.kw - sure_kw - lowest_kw, -reading.kw - sure_kw - lowest_kw)
        house_kw = max(house_kw, -reading.kw - devices_kw) if meter.reversed_since else house_kw
    if house_kw < lowest_kw - _DISAGREEMENT_KW:
        # Some device draws less than it says or was told, so its share may be hiding the house's.
        read_kw = sum(shares_kw[name] or 0.0 for name, power in powers.items() if power and power.fresh(reading.time))
        last_kw = known.kw if known is not None and known.fresh(reading.time) else lowest_kw
        house_kw = reading.kw - read_kw if reading.kw - read_kw >= lowest_kw else min(last_kw, reading.kw)
    if known is not None and known.fresh(reading.time):
        # A fall of the load is not believed as far as a device that was turned up can explain it.
        doubt_kw = sum(_unseen_rise_kw(each, after.of(each.id), powers[each.id], reading) for each in devices)
        house_kw = max(house_kw, min(known.kw, house_kw + doubt_kw))
    house = reading.model_copy(update={"kw": round(max(house_kw, lowest_kw), 4)})
    steady = known is not None and abs(house.kw - known.kw) <= max(_STEADY_KW, _STEADY_SHARE * abs(known.kw))
    changes = {"house": house, "house_steady_since": meter.house_steady_since if steady else house.time}
    meter = _with_operator_limit(home, after, meter.model_copy(update=changes), reading, from_grid)
    return after.model_copy(update={"meter": meter})


def _share_kw(
    device: Metered, state: DeviceState, power: MeasuredPower | None, reading: MeasuredPower, handed_by: datetime
) -> float | None:
    """The part of a meter's reading that is the device's and can be controlled. None if nothing says.

    What it draws beyond its setpoint counts as the house's load, so that others give way to a device that does not
    obey, and a reading that is frozen too high hides nothing.
    """
    told = state.told_during(reading.since - SETTLING, handed_by if power is None else reading.time)
    in_force = told[-1] if told and told[-1].end >= reading.time else None
    plug = state.values.get("plugged_in")
    if plug is not None and not plug.value:
        return 0.0
    outdated = power is not None and in_force is not None and power.time <= in_force.start < reading.time - _SAME_ROUND
    if power is None or not power.fresh(reading.time) or outdated:
        told_kw = _told_kw(device, in_force)
        return power.kw if told_kw is None and power is not None and power.fresh(reading.time) else told_kw
    allowed_kw = [_told_kw(device, each) for each in told]
    if (
        power.kw <= 0
        or in_force is None
        or None in allowed_kw
        or (isinstance(device, Scheduled) and not device.can_pause)
    ):
        return power.kw
    return min(power.kw, max(each or 0.0 for each in allowed_kw))


def _unseen_rise_kw(device: Metered, state: DeviceState, power: MeasuredPower | None, mean: MeasuredPower) -> float:
    """By how much a device's power of the moment may lie above its part of a counting meter's mean."""
    if power is None or not power.fresh(mean.time) or power.since - mean.since <= _SAME_ROUND:
        return 0.0
    replaced = state.told_during(mean.since - SETTLING, mean.time)[:-1]
    told_kw = [_told_kw(device, each) for each in replaced]
    lowest_kw = min((-device.rating.supplies_kw if each is None else each for each in told_kw), default=power.kw)
    return max(0.0, power.kw - lowest_kw)


def _told_kw(device: Metered, told: Told | None) -> float | None:
    """The power that a setpoint fixes, in the plan's sign."""
    if told is None:
        return None
    if told.mode in (Mode.RUN, Mode.CHARGE, Mode.EXPORT):
        supplies = told.mode is Mode.EXPORT or device.traits.power == "generates"
        return -told.value if supplies else told.value
    return 0.0 if told.mode is Mode.OFF else None


def _with_sign_judged(meter: MeterState, grid: MeasuredPower, as_read_kw: float, turned_kw: float) -> MeterState:
    """The arguments are the loads that follow from each sign. No load is negative, which often rules one sign out."""
    if as_read_kw < -_DISAGREEMENT_KW <= turned_kw and grid.kw < -_DISAGREEMENT_KW:
        return meter.model_copy(update={"reversed_since": meter.reversed_since or grid.time})
    unconfirmed = meter.reversed_since is not None and grid.time - meter.reversed_since < STEP
    if as_read_kw >= -_DISAGREEMENT_KW and (turned_kw < -_DISAGREEMENT_KW or unconfirmed):
        return meter.model_copy(update={"reversed_since": None})
    return meter


def _with_operator_limit(
    home: Home, state: HomeState, meter: MeterState, reading: MeasuredPower, from_grid: bool
) -> MeterState:
    """Notes whether the devices under a grid operator's limit drew more than that from the grid."""
    worst = (0.0, 0.0)
    for limit in home.overrides_of(LimitDevices):
        if limit.holds_at(reading.since - SETTLING) and limit.holds_at(reading.time):
            members = [each for each in home.devices_of(Metered) if each.id in limit.devices]
            drawn_kw = sum(max(0.0, fresh_power_kw(home, state, each, reading.time) or 0.0) for each in members)
            drawn_kw = min(drawn_kw, reading.kw) if from_grid and not meter.reversed_since else drawn_kw
            worst = max(worst, (drawn_kw, limit.limit_kw), key=lambda pair: pair[0] - pair[1])
    others = {name: each for name, each in meter.excesses.items() if name != "grid_operator"}
    excess = noted_excess(meter.excesses.get("grid_operator"), *worst, reading.time)
    return meter.model_copy(update={"excesses": others | ({"grid_operator": excess} if excess else {})})
