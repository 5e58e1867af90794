"""Prices and weather from outside services, fetched once for all homes that follow them."""
