"""Overrides, what a wish costs, and what the dashboard reads."""

import csv

import pytest

from tests.live.household import BATTERY, CAR, DAY, HOUR, Household, at, parsed
from tests.service.harness import ok, refused

NIGHT = {"kind": "time_of_use", "price": 0.4, "periods": [{"start": "01:00", "end": "06:00", "price": 0.1}]}


@pytest.fixture
def house(api):
    """The car needs 10 kWh by 07:00."""
    house = Household(api, at("19:00"), tariff={"import_price": NIGHT}, devices=[CAR])
    house.send([house.reading("car.plugged_in", True), house.reading("car.soc", 60, "%")])
    return house


def test_a_wish_is_priced_without_being_saved(house):
    early = {"kind": "charge_now", "device": "car", "target_soc_pct": 80, "end": at("22:00").isoformat()}
    before = house.get("plan")["id"]
    priced = house.post("wish-cost", {"override": early})
    assert priced["extra_cost"] == pytest.approx(10 * (0.4 - 0.1), abs=0.03)
    assert priced["shortfalls"] == []
    assert (house.get("plan")["id"], house.get("overrides")["items"]) == (before, [])


def test_a_deadline_that_moves_into_the_horizon_costs_nothing_for_that(api):
    def leaving(time):
        return CAR | {"daily_km": 50, "stays": [{"arrive": "18:00", "depart": time, "target_soc_pct": 80}]}

    # The plan ends at 05:15, between the two deadlines.
    house = Household(api, at("17:00"), tariff={"import_price": 0.3}, devices=[leaving("07:00")])
    assert house.post("wish-cost", {"device": leaving("05:00")})["extra_cost"] == pytest.approx(0, abs=0.01)


def test_a_wish_that_cannot_be_met_says_why(house):
    hasty = CAR | {"stays": [{"arrive": "18:00", "depart": "20:00", "target_soc_pct": 100}]}
    miss = house.post("wish-cost", {"device": hasty})["shortfalls"][0]
    assert (miss["device"], miss["amount"]) == ("car", pytest.approx(10, abs=0.01))
    assert "either" in refused(house.owner.post(f"{house.path}/wish-cost", json={}), 422)


def test_an_override_can_be_sent_twice_replaces_its_like_and_expires(house):
    charge = {"kind": "charge_now", "device": "car", "end": at("20:00").isoformat()}
    first = house.post("overrides", charge)
    house.api.clock.now = at("19:01")
    assert house.post("overrides", charge) == first
    longer = house.post("overrides", charge | {"end": at("20:30").isoformat()})
    assert house.get("overrides")["items"] == [longer]
    assert house.setpoints()["car"]["source"] == "override"
    house.go_to(at("20:30"))
    assert house.get("overrides")["items"] == []
    refused(house.owner.delete(f"{house.path}/overrides/{longer['id']}"), 404)


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ({"kind": "away", "end": at("18:00").isoformat()}, "end: must be in the future"),
        ({"kind": "hold_battery", "device": "car", "end": at("22:00").isoformat()}, "device: the home has no battery"),
    ],
)
def test_a_senseless_override_is_refused(house, override, cause):
    assert refused(house.owner.post(f"{house.path}/overrides", json=override), 422).startswith(cause)


def test_days_away_are_not_learnt_as_usual_even_after_an_early_return(api):
    house = Household(api, at("00:00"), devices=[])
    api.hold_jobs()
    house.upload(house.now - 21 * DAY, 60, load_kw=[1.0] * 21 * 24)
    away = house.post("overrides", {"kind": "away", "end": (house.now + 14 * DAY).isoformat()})
    api.clock.advance(7 * DAY)
    house.upload(house.now - 7 * DAY, 60, load_kw=[0.1] * 7 * 24)
    ok(house.owner.delete(f"{house.path}/overrides/{away['id']}"))
    assert min(house.get("forecasts")["series"]["load_kw"]["expected"]) > 0.9


def test_now_shows_the_plans_flows_until_the_meter_speaks(house):
    glance = house.get("now")
    assert (glance["measured"], glance["import_price"], glance["today"]["cost"]) == (False, 0.4, None)
    assert glance["grid_kw"] == pytest.approx(house.get("plan")["grid_kw"][0], abs=1e-3)
    assert parsed(glance["upcoming"][0]["start"]) >= at("01:00") + DAY
    house.api.hold_jobs()
    house.api.clock.now = at("19:12")
    house.send([house.reading("grid", 3.5, "kW"), house.reading("car.power", 3, "kW")])
    ok(house.owner.put(f"{house.path}/devices/battery", json=BATTERY))
    glance = house.get("now")
    car, battery = glance["devices"]
    assert (glance["measured"], glance["planning"], glance["load_kw"]) == (True, True, 0.5)
    assert (car["power_kw"], car["level_pct"], car["plugged_in"]) == (3, 60, True)
    assert (battery["power_kw"], battery["level"]) == (None, None)
    house.api.run_jobs()
    assert not house.get("now")["planning"]


def test_the_timeline_joins_readings_and_plan_and_its_table_is_the_same(house):
    house.upload(house.now - HOUR, grid_kw=[1, 2, None, 4])
    line = house.get("timeline")
    assert parsed(line["start"]) == at("00:00")
    assert line["measured"]["grid_kw"][71:77] == [None, 1, 2, None, 4, None]
    assert line["planned"]["grid_kw"][75] is None and None not in line["planned"]["grid_kw"][76:]
    assert line["planned"]["devices"]["car"]["level"][31 * 4] == pytest.approx(80)
    rows = list(csv.DictReader(house.owner.get(f"{house.path}/timeline.csv").text.splitlines()))
    assert len(rows) == line["steps"]
    assert (rows[73]["time"], rows[73]["measured.grid_kw"]) == ("2027-01-14T18:15:00+01:00", "2")


def test_a_home_without_a_tariff_has_empty_pages_and_an_alert(api):
    house = Household(api, tariff=None)
    house.next_turn()
    glance = house.get("now")
    assert (glance["plan"], glance["grid_kw"], glance["import_price"]) == (None, None, None)
    assert "no tariff" in house.alerts()["no_plan", None]["message"]
    assert house.get("timeline")["plan"] is None
    assert house.setpoints()["battery"]["source"] == "own_control"
