"""Homes, their devices, and who can reach them."""
