"""The data-sheet fields of each device type, as the scenario format names them."""

from __future__ import annotations

from typing import Any, Literal

from app.documents import Document


class _Spec(Document):
    id: str
    name: str | None = None


class PvSpec(_Spec):
    type: Literal["pv"]
    curtailable: bool = True
    cost_per_kwh: float = 0


class BatterySpec(_Spec):
    type: Literal["battery"]
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    min_soc_pct: float = 0
    max_soc_pct: float = 100
    wear_cost_per_kwh: float = 0


class EvSpec(_Spec):
    type: Literal["ev"]
    capacity_kwh: float
    charge_kw: float
    min_charge_kw: float = 0
    charge_efficiency: float = 1


class ChpSpec(_Spec):
    type: Literal["chp"]
    max_kw: float
    min_kw: float | None = None
    levels_kw: list[float] | None = None
    electrical_efficiency: Any
    heat_to_power: Any
    min_up_minutes: float = 0
    start_cost: float = 0


class BoilerSpec(_Spec):
    type: Literal["boiler"]
    max_heat_kw: float | None = None
    efficiency: float = 0.9


class HeatPumpSpec(_Spec):
    type: Literal["heat_pump"]
    max_kw: float
    min_kw: float = 0
    rated_cop: float | None = None


class ElectricHeaterSpec(_Spec):
    type: Literal["electric_heater"]
    max_kw: float


class HeatStoreSpec(_Spec):
    type: Literal["heat_store"]
    capacity_kwh: float
    loss_pct_per_h: float = 0


class HotWaterTankSpec(_Spec):
    type: Literal["hot_water_tank"]
    volume_l: float


class BuildingSpec(_Spec):
    type: Literal["building"]
    floor_area_m2: float | None = None
    yearly_heat_kwh: float | None = None


class HybridInverterSpec(_Spec):
    type: Literal["hybrid_inverter"]
    max_kw: float
    devices: list[str]


class InterruptibleLoadSpec(_Spec):
    type: Literal["interruptible_load"]
    power_kw: float


class ApplianceSpec(_Spec):
    type: Literal["appliance"]
    phases: list[dict[str, float]]
