"""Owners who host the service alone, from its first link to a plan and a what-if."""

import re
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect
from sqlalchemy import delete

from app.service.access.links import setup_link
from app.service.accounts.tables import User
from app.service.api import API_PREFIX
from app.service.homes.tables import HomeRow
from app.service.platform.settings import Settings
from app.service.wiring import open_service
from tests.browser.visitor import fill, press, visiting
from tests.browser.wizard import add_device, go_on, pick_device
from tests.integrations.feed_servers import FeedServer
from tests.service.harness import PASSWORD
from tests.service.servers import serving

MOST_TYPED = 10
WITH_SHORT_WHAT_IFS = [sys.executable, "-m", "tests.browser.short_what_ifs"]
# Counted in the page, so that a value typed in any way counts, and again if it must be typed again.
COUNT_TYPED = """
    const typedInto = new Set();
    addEventListener("input", ({ target }) => typedInto.has(target) || (typedInto.add(target), noteTyped()), true);
"""


class Owner:
    def __init__(self, visitor, link):
        self.visitor, self.page = visitor, visitor.page
        self.typed, self.addresses = [], []
        self.page.expose_function("noteTyped", lambda: self.typed.append(True))
        self.page.add_init_script(COUNT_TYPED)
        self.page.goto(link)
        fill(self.page, {"Email": "owner@example.org", "Password": PASSWORD})
        press(self.page, "Create account")
        expect(self.page.get_by_role("heading", name="Set up your home")).to_be_visible()
        self.page.on("framenavigated", lambda frame: self.addresses.append(frame.url))

    def pick_town(self, search, option):
        self.page.get_by_role("combobox", name="Town").fill(search)
        self.page.get_by_role("option", name=option).first.click()

    def pick(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def plan_and_compare(self, question, audit=False):
        """From the step on energy use to the end."""
        go_on(self.visitor, "The first plan is ready", audit)
        go_on(self.visitor, "This step can wait", audit)
        press(self.page, "Connect later")
        self.pick(question)
        answer = self.page.get_by_role("region", name=question)
        expect(answer).to_contain_text(re.compile("Saves a year|Costs more a year"), timeout=300_000)
        assert self.addresses and all(re.search("/homes/(new|.+/setup/)", each) for each in self.addresses)
        return answer

    def stored(self, part=""):
        home = re.search("/homes/[^/]+", self.page.url)[0]
        return self.page.request.get(API_PREFIX + home + part).json()


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    """A service of its own, whose feeds are local stand-ins."""
    folder = tmp_path_factory.mktemp("hosted")
    with (
        FeedServer(datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=1), 288) as feeds,
        serving(folder, WITH_SHORT_WHAT_IFS, energy_charts_url=feeds.url, open_meteo_url=feeds.url) as url,
    ):
        service = open_service(Settings(data_dir=folder, database_url=None, redis_url=None).offline())
        yield service, url.rstrip("/")
        service.engine.dispose()


@pytest.fixture
def arrive(browser, hosted):
    """Empties the service, and opens its first link."""
    service, url = hosted
    with service.transaction() as db:
        db.execute(delete(HomeRow))
        db.execute(delete(User))
        link = setup_link(db, url).url
    with ExitStack() as visits:
        yield lambda **options: Owner(visits.enter_context(visiting(browser, url, **options)), link)


def test_a_german_home_with_solar_battery_heat_pump_and_car_on_a_market_price(arrive):
    owner = arrive(width=390)
    page = owner.page
    owner.pick_town("München", "Bayern")
    go_on(owner.visitor, "Devices")
    add_device(page, "Solar roof", {"Peak power": "9.6"})
    add_device(page, "Battery Stores", {"Capacity": "8"}, rest_is_typical=True)
    add_device(page, "Air-source heat pump", {"Highest electric power": "3"}, rest_is_typical=True)
    add_device(page, "Electric car", {"Battery capacity": "58"}, rest_is_typical=True)
    go_on(owner.visitor, "Tariff", audit=False)
    owner.pick("Follows the market")
    expect(page.get_by_role("note")).to_contain_text("Value-added tax: 19")
    feeds = page.get_by_role("region", name="Feeds")
    expect(feeds).to_contain_text("Price zone DE-LU")
    press(page, "Turn on this feed")
    expect(feeds.get_by_role("listitem").filter(has_text="Energy-Charts")).to_contain_text("Working")
    go_on(owner.visitor, "Energy use")
    fill(page, {"Electricity in a year": "4200", "Heat in a year": "11000"})
    owner.plan_and_compare("Double the battery", audit=True)

    assert len(owner.typed) == 9 <= MOST_TYPED
    home = owner.stored()
    assert (home["name"], home["timezone"], home["currency"], home["region"]) == (
        "München",
        "Europe/Berlin",
        "EUR",
        "BY",
    )
    assert owner.stored("/access")["owner"]["email"] == "owner@example.org"
    assert owner.stored("/tariff")["import_price"]["tax_pct"] == 19
    press(page, "Finish")
    page.goto("/")
    expect(page).to_have_url(f"/homes/{home['id']}")


def test_a_californian_home_loses_nothing_to_a_reload_or_the_back_button(arrive):
    owner = arrive(locale="en-US")
    page = owner.page
    owner.pick_town("Fresno", "California")
    page.reload()
    expect(page.get_by_label("Name of the home")).to_have_value("Fresno")
    go_on(owner.visitor, "Devices", audit=False)
    pick_device(page, "Solar roof")
    fill(page, {"Peak power": "6.4"})
    page.reload()
    press(page, "Add")
    expect(page.get_by_role("listitem")).to_contain_text("6.4")
    go_on(owner.visitor, "Tariff", audit=False)
    owner.pick("E-ELEC")
    fill(page, {"Paid for feeding in": "0.06"})
    page.reload()
    expect(page.get_by_label("Paid for feeding in")).to_have_value("0.06")
    go_on(owner.visitor, "Energy use", audit=False)

    # A form that cannot be saved holds the first attempt to leave, and keeps its draft after the second.
    fill(page, {"Electricity in a year": "7000", "People in the home": "0"})
    page.evaluate("history.back()")
    expect(page.get_by_label("People in the home")).to_be_focused()
    # The router undoes the held attempt with a step forward, which the browser takes a moment later.
    expect(page).to_have_url(re.compile("/setup/use$"))
    page.go_back()
    expect(page.get_by_label("Paid for feeding in")).to_have_value("0.06")
    page.go_forward()
    expect(page.get_by_label("Electricity in a year")).to_have_value("7000")
    fill(page, {"People in the home": "4"})
    answer = owner.plan_and_compare("Add a battery")

    expect(answer).to_contain_text("$")
    assert len(owner.typed) == 8 <= MOST_TYPED
    home, tariff = owner.stored(), owner.stored("/tariff")
    assert (home["timezone"], home["currency"], home["yearly_load_kwh"]) == ("America/Los_Angeles", "USD", 7000)
    assert (tariff["export_price"]["price"], tariff["gas_unit"]) == (0.06, "therm")


def test_a_japanese_home_with_a_fuel_cell(arrive):
    owner = arrive()
    page = owner.page
    owner.pick_town("横浜", "Yokohama")
    go_on(owner.visitor, "Devices", audit=False)
    add_device(page, "PEM fuel cell", {}, rest_is_typical=True)
    add_device(page, "Gas boiler", {"Heat output": "24"})
    go_on(owner.visitor, "Tariff", audit=False)
    owner.pick("従量電灯B")
    expect(page.get_by_role("note")).to_contain_text("Consumption tax: 10")
    go_on(owner.visitor, "Energy use", audit=False)
    fill(page, {"Heat in a year": "6000"})
    answer = owner.plan_and_compare("Add a solar roof")

    expect(answer).to_contain_text("¥")
    assert len(owner.typed) == 5 <= MOST_TYPED
    home, tariff = owner.stored(), owner.stored("/tariff")
    assert (home["name"], home["currency"], home["yearly_load_kwh"]) == ("横浜", "JPY", 4000)
    assert (len(tariff["tiers"]), tariff["gas_unit"], owner.stored("/devices/fuel_cell")["max_kw"]) == (2, "m3", 0.7)
