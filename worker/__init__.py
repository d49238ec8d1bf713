"""The Celery worker: it claims chunks, searches them in slices, and writes back what it finds."""
