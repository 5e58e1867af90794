"""Hearthwatt: runs a home's gas, heat and electricity at the lowest cost."""
