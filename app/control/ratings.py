"""How much power a home's meters and devices can really show."""

from __future__ import annotations

from app.control.home.description import Home
from app.control.home.devices import (
    HomeAppliance,
    HomeBattery,
    HomeBoiler,
    HomeChp,
    HomeDevice,
    HomeElectricHeater,
    HomeEv,
    HomeHeatPump,
    HomeInterruptibleLoad,
    HomePv,
)

HEAT_SOURCES = (HomeChp, HomeBoiler, HomeHeatPump, HomeElectricHeater)
GENERATING = ("pv", "chp", "battery")
# Data sheets are nominal: cold bright days, high mains voltage and backup rods all exceed them.
_HEADROOM = 1.5
_HOUSE_KW = 60
_STANDBY_KW = 0.05


def rated_kw(device: HomeDevice) -> tuple[float, float]:
    """The most electric power that a device supplies, and the most it draws."""
    match device:
        case HomePv():
            return device.peak_kw, 0
        case HomeChp():
            return device.max_kw, 0
        case HomeBattery():
            return device.discharge_kw, device.charge_kw
        case HomeEv():
            return device.discharge_kw, device.charge_kw
        case HomeHeatPump() | HomeElectricHeater():
            return 0, device.max_kw
        case HomeInterruptibleLoad():
            return 0, device.power_kw
        case HomeAppliance():
            return 0, max(phase.kw for phase in device.phases)
    return 0, 0


def standby_kw(device: HomeDevice) -> float:
    """Up to this power, a device counts as off."""
    return min(_STANDBY_KW, max(rated_kw(device)) / 10)


def power_range_kw(home: Home, device: HomeDevice | None, quantity: str) -> tuple[float, float]:
    """The range of a believable power, in the plan's sign. A flow in one direction has 0 at one end."""
    if device is not None and quantity == "power_kw":
        supplies, draws = rated_kw(device)
        # An appliance's phases are means, and its heating element draws more than they say.
        spare_kw = 3 if isinstance(device, HomeAppliance | HomeHeatPump) else 0
        return -_HEADROOM * supplies, _HEADROOM * draws + spare_kw
    peak_kw = sum(roof.peak_kw for roof in home.devices_of(HomePv))
    if quantity == "pv_kw" and peak_kw:
        return 0, _HEADROOM * peak_kw
    yearly_kwh = max(home.yearly_load_kwh, home.yearly_heat_kwh or 0)
    ratings_kw = sum(max(rated_kw(each)) for each in home.devices)
    most_kw = max(_HOUSE_KW, yearly_kwh / 500, home.grid.import_limit_kw or 0) + 3 * ratings_kw
    if isinstance(device, HEAT_SOURCES):
        return -most_kw, 0
    return (-most_kw if quantity == "grid_kw" or (device and device.type == "heat_store") else 0), most_kw
