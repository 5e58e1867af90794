"""Simulated homes that run through the real service."""
