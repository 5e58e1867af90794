"""`hearthwatt serve` and `hearthwatt mqtt` as processes, with a real Mosquitto."""

import json
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from pydantic import SecretStr

from tests.service.harness import BATTERY, add_home, ok, series
from tests.service.servers import HEARTHWATT, environment, running, serving, wait_for
from tests.support import ROOT, missing

CAR = {"id": "car", "type": "ev", "capacity_kwh": 60, "charge_kw": 11}
PLUG = {"topic": "wallbox", "json_path": "plugged", "device": "car", "quantity": "plugged_in"}
LEVEL = {"topic": "wallbox", "json_path": "soc", "device": "car", "quantity": "soc", "unit": "%"}


@pytest.fixture
def token(service, api):
    service.clock.now = datetime.now(UTC)
    return api.user().headers["Authorization"].removeprefix("Bearer ")


def test_a_reading_goes_in_a_plan_follows_and_a_setpoint_comes_out_also_after_a_restart(service, broker, token):
    with (
        serving(service.settings.data_dir, mqtt_url=broker.url) as url,  # before the broker is there
        httpx.Client(base_url=f"{url}/api/v1", headers={"Authorization": f"Bearer {token}"}, timeout=60) as owner,
    ):
        home = add_home(owner, devices=[BATTERY, CAR], tariff={"import_price": {"kind": "dynamic"}})
        # The present is so cheap that a car that is there and empty must charge.
        hour = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
        ok(owner.post(f"{home}/readings", json=series("price_per_kwh", [-0.1] * 2 + [0.5] * 46, hour, 60)))
        leaves = {"kind": "departure", "device": "car", "target_soc_pct": 80}
        ok(owner.post(f"{home}/overrides", json=leaves | {"end": (hour + timedelta(hours=8)).isoformat()}))
        tree = ok(owner.put(f"{home}/mqtt", json={"mappings": [PLUG, LEVEL]}))["topic_tree"]
        for _ in range(2):
            broker.start()
            wallbox = broker.listener()
            wallbox.wait_for_bridge()
            for plugged in (False, True):
                sent_at = datetime.now(UTC)
                wallbox.heard.clear()
                wallbox.send(f"{tree}/in/wallbox", {"plugged": plugged, "soc": 20})
                wait_for(lambda at=sent_at: later(ok(owner.get(f"{home}/mqtt"))["received_at"], at), "the reading")
                told = wallbox.wait(f"{tree}/setpoints/car", lambda each, on=plugged: (each["mode"] == "charge") == on)
            assert told["source"] == "plan" and told["power_kw"] == 11
            wallbox.wait(
                f"{tree}/plan", lambda each, at=sent_at: later(each["made_at"], at) and each["power_kw"]["car"][0] > 0
            )
            broker.stop()
        run_the_curl_recipe(url, token)


def later(text, time):
    return text and datetime.fromisoformat(text) >= time


def run_the_curl_recipe(url, token):
    if not all(map(shutil.which, ("curl", "jq"))):
        missing("curl or jq is not installed")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/devices.md").read_text(), re.DOTALL))
    variables = environment() | {"URL": url, "TOKEN": token, "no_proxy": "127.0.0.1"}
    output = subprocess.check_output(["bash", "-e", "-o", "pipefail", "-c", script], env=variables, text=True)
    stored, setpoint = map(json.loads, output.splitlines())
    assert stored == {"values": 2, "set_aside": []} and setpoint["device"] == "battery"


def test_the_bridge_runs_as_a_command_of_its_own(service, api, owner, home, broker, tmp_path):
    broker.start()
    service.settings = service.settings.model_copy(update={"mqtt_url": SecretStr(broker.url)})
    tree, listener = ok(owner.put(f"{home}/mqtt", json={}))["topic_tree"], broker.listener()
    variables = environment(data_dir=service.settings.data_dir, mqtt_url=broker.url)
    with running([*HEARTHWATT, "mqtt"], tmp_path / "bridge.log", "is running", env=variables) as process:
        assert listener.wait(f"{tree}/setpoints/battery")["device"] == "battery"
    assert process.returncode == 0
