"""Serving: the API, and on one machine its jobs too."""

import socket
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager

import uvicorn
from fastapi import FastAPI

from app.core.documents import InputError
from app.core.messages import message
from app.service.access.links import setup_link
from app.service.api import create_app
from app.service.mqtt.bridge import Bridge
from app.service.ocpp.endpoint import MAX_MESSAGE_BYTES
from app.service.platform.context import Service
from app.service.platform.interpreter import calm_collector, import_slow_libraries, shorten_thread_turns
from app.service.platform.jobs.broker import Broker
from app.service.platform.jobs.pool import JobPool
from app.service.platform.logs import configure_logging
from app.service.platform.migrate import migrate
from app.service.wiring import open_service


def serve(service: Service, host: str, port: int, prepare: Callable[[], None] = lambda: None) -> None:
    """Migrate, prepare, and serve until a signal comes."""
    with _listen(host, port) as listener:
        configure_logging(service.settings)
        migrate(service.engine)
        prepare()
        if service.settings.redis_url:
            service.wake_workers = Broker(service.settings).wake_workers
            import_slow_libraries()
        # A fleet has many of these processes, and one bridge: `hearthwatt mqtt`.
        bridge = Bridge(service) if service.settings.mqtt_url and not service.settings.redis_url else None
        base_url = (service.settings.public_url or _local_url(listener)).rstrip("/")

        # Uvicorn ends the process by its signal, so the pool must be stopped from within the app's life.
        @asynccontextmanager
        async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
            with ExitStack() as stack:
                if not service.settings.redis_url:
                    stack.enter_context(JobPool(service, open_service))
                if bridge:
                    stack.enter_context(bridge)
                calm_collector()
                shorten_thread_turns()
                _announce(service, base_url)
                yield
            service.engine.dispose()

        app = create_app(service, lifespan=lifespan)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=10,
            ws_max_size=MAX_MESSAGE_BYTES,
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(message("setup.cannot_listen", host=host, port=port, cause=error.strerror)) from None
    # Without this, a reply's body waits 40 ms for the acknowledgement of its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _local_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else host
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _announce(service: Service, base_url: str) -> None:
    with service.transaction() as db:
        link = setup_link(db, base_url)
    print(f"Hearthwatt is at {base_url}, and its API at {base_url}/docs", flush=True)
    if link:
        print(f"There is no admin yet. This link creates one, and works once:\n  {link.url}", flush=True)
