"""The Celery app: claim a job, run the engine, store the front."""
