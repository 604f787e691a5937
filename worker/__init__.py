"""Executing runs: the Celery app and its task, leases, solver processes, and solving without a broker."""
