"""The worker: claims jobs from Postgres and runs them on the engine."""
