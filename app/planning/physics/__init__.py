"""Behaviour that several device types share, each with its exact form and its rows in the model."""
