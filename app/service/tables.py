"""Every table. A subject with tables adds one line here."""

import app.service.accounts.tables
import app.service.homes.tables
import app.service.jobs.tables
import app.service.plans.tables
import app.service.readings.tables
import app.service.request_tables  # noqa: F401
from app.service.columns import Table

metadata = Table.metadata
