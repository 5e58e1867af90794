"""Scenarios for the tests of the papers' methods."""

from tests.planning.support import scenario


def home(*devices, prices=(0.3, 0.3, 0.1, 0.2, 0.3, 0.3), **fields):
    return scenario(prices, *devices, **{"load_kw": 0.5, "tariff": {"gas_price": 0.08}} | fields)
