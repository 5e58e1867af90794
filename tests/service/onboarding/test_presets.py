import re

import pytest

from app.service.onboarding.presets import device_presets
from tests.service.harness import add_home, ok

PRESETS = {preset.id: preset.device.model_dump(mode="json", exclude_none=True) for preset in device_presets()}
COMPANIONS = {
    "hybrid_inverter": ["solar_roof", "battery"],
    "pem_fuel_cell": ["gas_boiler", "heat_store"],
    "solid_oxide_fuel_cell": ["gas_boiler", "heat_store"],
    "gas_engine": ["gas_boiler", "heat_store"],
    "immersion_heater": ["hot_water_tank"],
    "heat_store": ["gas_boiler"],
    "hot_water_tank": ["gas_boiler"],
    "building": ["gas_boiler"],
}


@pytest.mark.parametrize("preset_id", PRESETS)
def test_each_preset_can_be_added_as_it_is_and_planned(owner, preset_id):
    served = {each["id"]: each["device"] for each in ok(owner.get("/device-presets"))["items"]}
    devices = [served[each] for each in [*COMPANIONS.get(preset_id, []), preset_id]]
    home = add_home(owner, latitude=50.1, longitude=8.7, devices=devices)

    plan = ok(owner.post(f"{home}/plans", json={"steps": 24}))

    assert plan["status"] != "fallback"
    assert not plan["shortfalls"]


@pytest.mark.parametrize("preset", device_presets(), ids=lambda preset: preset.id)
def test_a_preset_asks_for_a_few_fields_that_it_has(preset):
    assert len(preset.asks) <= 3
    for path in preset.asks:
        value = PRESETS[preset.id]
        for part in re.findall(r"\w+", path):
            value = value[int(part) if part.isdigit() else part]
        assert value


@pytest.mark.parametrize("preset_id", [name for name, device in PRESETS.items() if device["type"] == "chp"])
def test_a_units_curves_are_points_that_make_no_energy_from_nothing(preset_id):
    electric, heat = (dict(PRESETS[preset_id][name]["points"]) for name in ("electrical_efficiency", "heat_to_power"))

    assert electric.keys() == heat.keys()
    assert all(0.6 < electric[load] * (1 + heat[load]) < 0.97 for load in electric)
