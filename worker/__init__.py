"""The Celery worker: claims a unit, calls the estimator, and stores what it gives."""
