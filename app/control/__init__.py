"""The closed loop as pure functions: the live service and the backtest both drive it."""

from app.control.home.description import MAX_HOME_DEVICES, Home, HomeDetails, HomeGrid
from app.control.home.devices import HomeDevice
from app.control.home.overrides import GridEvent, Override
from app.control.home.tariff import HomeTariff, Price
from app.control.names import DEVICE_QUANTITIES, HOME_SERIES, Series, check_series_name, series_name, series_names

__all__ = [
    "DEVICE_QUANTITIES",
    "HOME_SERIES",
    "MAX_HOME_DEVICES",
    "GridEvent",
    "Home",
    "HomeDetails",
    "HomeDevice",
    "HomeGrid",
    "HomeTariff",
    "Override",
    "Price",
    "Series",
    "check_series_name",
    "series_name",
    "series_names",
]
