"""Every table. A subject with tables adds one line here."""

import app.service.accounts.tables
import app.service.alerts.tables
import app.service.feeds.tables
import app.service.fleet.tables
import app.service.homes.tables
import app.service.jobs.tables
import app.service.live.tables
import app.service.mqtt.tables
import app.service.plans.tables
import app.service.readings.tables
import app.service.request_tables
import app.service.savings.tables
import app.service.setpoints.tables  # noqa: F401
from app.service.columns import Table

metadata = Table.metadata
