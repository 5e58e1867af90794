"""Celery: thin tasks around the service's job functions."""
