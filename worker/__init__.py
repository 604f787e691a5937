"""Executing runs: the Celery app, supervision, recovery and the client."""
