"""Nothing that has been released is taken away."""

import copy

import pytest
import typer

from app.cli.main import cli
from tests.service.released.surface import breaks, read_record, surface_of

SAVINGS = "/api/v1/homes/{home_id}/savings"


@pytest.fixture
def document(shared_app):
    return copy.deepcopy(shared_app.openapi())


def schema(document, name):
    return document["components"]["schemas"][name]


def period(document):
    return next(each for each in document["paths"][SAVINGS]["get"]["parameters"] if each["name"] == "period")


def test_every_released_route_field_value_command_and_setting_is_still_there(document):
    assert breaks(read_record(), surface_of(document)) == []


CHANGES = {
    f"GET {SAVINGS} is gone": lambda d: d["paths"].pop(SAVINGS),
    f"GET {SAVINGS}: id has lost get_savings": lambda d: d["paths"][SAVINGS]["get"].update(operationId="savings"),
    f"GET {SAVINGS}: query period is gone": lambda d: period(d).update(name="by"),
    f"GET {SAVINGS}: query period has lost =year": lambda d: period(d)["schema"]["enum"].remove("year"),
    f"GET {SAVINGS}: query period has become required": lambda d: period(d).update(required=True),
    "out Totals: saving is gone": lambda d: schema(d, "Totals")["properties"].pop("saving"),
    "out Totals: steps has lost integer": lambda d: schema(d, "Totals")["properties"]["steps"].update(type="string"),
    "out Totals: steps may now be absent or null": lambda d: schema(d, "Totals")["required"].remove("steps"),
    "out Setpoint: mode has lost =hold": lambda d: schema(d, "Mode")["enum"].remove("hold"),
    "in HomeBattery: may_export is gone": lambda d: schema(d, "HomeBattery")["properties"].pop("may_export"),
    "in Home: country has become required": lambda d: schema(d, "Home")["required"].append("country"),
    "in Credentials: code has become required": lambda d: schema(d, "Credentials").update(
        properties=schema(d, "Credentials")["properties"] | {"code": {"type": "string"}},
        required=["email", "password", "code"],
    ),
}


@pytest.mark.parametrize("fault", CHANGES)
def test_the_check_finds_a_break_of_the_api(document, fault):
    CHANGES[fault](document)
    assert fault in breaks(read_record(), surface_of(document))


def test_the_check_finds_a_break_of_the_commands(document):
    command = typer.main.get_command(cli)
    del command.commands["admin"].commands["backup"]
    options = {each.name: each for each in command.commands["plan"].params}
    options["gap"].opts, options["seed"].required = ["--tolerance"], True
    assert breaks(read_record(), surface_of(document, command)) == [
        "hearthwatt admin backup is gone",
        "hearthwatt plan: --gap is gone",
        "hearthwatt plan: --seed has become required",
    ]


def test_additions_break_nothing(document):
    document["paths"]["/api/v1/more"] = document["paths"][SAVINGS]
    schema(document, "Home")["properties"]["street"] = {"type": "string"}
    schema(document, "Totals")["properties"]["water_l"] = {"type": "number"}
    schema(document, "Totals")["required"].append("water_l")
    schema(document, "Mode")["enum"].append("cool")
    assert breaks(read_record(), surface_of(document)) == []
