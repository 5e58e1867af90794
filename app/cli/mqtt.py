"""`hearthwatt mqtt`."""

import signal
import threading

from app.cli.serve import DataDirOption


def mqtt(data_dir: DataDirOption = None) -> None:
    """Run a fleet's one MQTT bridge, to the broker in HEARTHWATT_MQTT_URL. On one machine, `serve` runs it."""
    from app.service.context import Service
    from app.service.jobs.broker import Broker
    from app.service.logs import configure_logging
    from app.service.migrate import migrate
    from app.service.mqtt.bridge import Bridge
    from app.service.settings import load_settings

    service = Service(load_settings(data_dir))
    bridge, stopping = Bridge(service), threading.Event()
    configure_logging(service.settings)
    migrate(service.engine)
    if service.settings.redis_url:
        service.wake_workers = Broker(service.settings).wake_workers
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: stopping.set())
    with bridge:
        print("The MQTT bridge is running.", flush=True)
        stopping.wait()
