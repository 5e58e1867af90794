from typing import get_args

from app.control import DEVICE_QUANTITIES, HomeDevice
from app.planning.devices import AnyDevice
from app.service.onboarding.presets import device_presets


def tags(union):
    return {get_args(kind.model_fields["type"].annotation)[0] for kind in get_args(get_args(union)[0])}


def test_every_type_that_is_planned_can_be_stored_read_and_set_up():
    planned = tags(AnyDevice)
    assert tags(HomeDevice) == planned
    assert set(DEVICE_QUANTITIES) == planned
    assert {preset.device.type for preset in device_presets()} == planned
