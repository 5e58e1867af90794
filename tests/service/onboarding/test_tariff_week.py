from datetime import UTC, datetime

import pytest

from tests.service.harness import NOW, TARIFF, add_home, ok, refused, series

MONDAY = datetime(2027, 1, 10, 23, tzinfo=UTC)
DYNAMIC = {"kind": "dynamic", "markup_per_kwh": 0.1, "tax_pct": 20}


def preview(client, home, **tariff):
    return ok(client.post(f"{home}/tariff/preview", json=tariff))


def test_periods_fall_on_the_homes_own_clock_and_days(owner, home):
    night = {"start": "22:00", "end": "06:00", "days": ["fri"], "price": 0.2}

    week = preview(owner, home, import_price={"kind": "time_of_use", "price": 0.3, "periods": [night]})

    assert datetime.fromisoformat(week["start"]) == MONDAY
    cheap = [step for step, price in enumerate(week["import_price"]) if price == 0.2]
    assert cheap == list(range(4 * 96 + 88, 5 * 96 + 24))
    assert week["gas_price"] is None


def test_a_week_in_which_the_clocks_change_is_an_hour_shorter(api, owner, home):
    api.clock.advance(datetime(2027, 3, 24, tzinfo=UTC) - NOW)

    assert len(preview(owner, home, import_price=0.3)["import_price"]) == 7 * 96 - 4


@pytest.mark.parametrize(("typical", "later"), [(None, None), (0.1, 0.24)])
def test_an_unpublished_price_is_a_marked_estimate_or_null(owner, home, typical, later):
    ok(owner.post(f"{home}/readings", json=series("price_per_kwh", [0.05] * 4, MONDAY)))

    week = preview(owner, home, import_price=DYNAMIC | {"typical_per_kwh": typical})

    assert week["import_price"][3:5] == [0.18, later]
    assert week["price_estimated"][3:5] == [False, typical is not None]


def test_gas_is_shown_per_kwh(owner, home):
    week = preview(owner, home, import_price=0.3, gas_price=1.1, gas_unit="m3", gas_kwh_per_m3=11)

    assert set(week["gas_price"]) == {0.1}


def test_a_preview_needs_no_gas_price_and_leaves_no_trace(owner):
    home = add_home(owner, devices=[{"id": "boiler", "type": "boiler"}])
    log = ok(owner.get(f"{home}/audit-log"))

    assert set(preview(owner, home, import_price=0.5)["import_price"]) == {0.5}

    assert ok(owner.get(f"{home}/tariff"))["import_price"]["price"] == TARIFF["import_price"]
    assert ok(owner.get(f"{home}/audit-log")) == log


def test_a_fault_names_its_field(owner, home):
    reply = owner.post(f"{home}/tariff/preview", json={"import_price": DYNAMIC | {"tax_pct": 190}})

    assert refused(reply, 422).startswith("import_price.tax_pct")
