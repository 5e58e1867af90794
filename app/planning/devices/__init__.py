"""The device types. A new one is a file here and a line in `AnyDevice`."""

from typing import Annotated

from pydantic import Field

from app.planning.devices.appliance import Appliance, ApplianceSpec
from app.planning.devices.battery import Battery, BatterySpec
from app.planning.devices.boiler import Boiler, BoilerSpec
from app.planning.devices.building import Building, BuildingSpec
from app.planning.devices.chp import Chp, ChpSpec
from app.planning.devices.electric_heater import ElectricHeater, ElectricHeaterSpec
from app.planning.devices.ev import Ev, EvSpec
from app.planning.devices.heat_pump import HeatPump, HeatPumpSpec
from app.planning.devices.heat_store import HeatStore, HeatStoreSpec
from app.planning.devices.hot_water_tank import HotWaterTank, HotWaterTankSpec
from app.planning.devices.hybrid_inverter import HybridInverter, HybridInverterSpec
from app.planning.devices.interruptible_load import InterruptibleLoad, InterruptibleLoadSpec
from app.planning.devices.pv import Pv, PvSpec

AnyDevice = Annotated[
    Pv
    | Battery
    | Ev
    | Chp
    | Boiler
    | HeatPump
    | ElectricHeater
    | HeatStore
    | HotWaterTank
    | Building
    | HybridInverter
    | InterruptibleLoad
    | Appliance,
    Field(discriminator="type"),
]

__all__ = [
    "AnyDevice",
    "Appliance",
    "ApplianceSpec",
    "Battery",
    "BatterySpec",
    "Boiler",
    "BoilerSpec",
    "Building",
    "BuildingSpec",
    "Chp",
    "ChpSpec",
    "ElectricHeater",
    "ElectricHeaterSpec",
    "Ev",
    "EvSpec",
    "HeatPump",
    "HeatPumpSpec",
    "HeatStore",
    "HeatStoreSpec",
    "HotWaterTank",
    "HotWaterTankSpec",
    "HybridInverter",
    "HybridInverterSpec",
    "InterruptibleLoad",
    "InterruptibleLoadSpec",
    "Pv",
    "PvSpec",
]
