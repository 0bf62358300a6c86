"""Alembic migrations. Each stands alone, and imports nothing from the station."""
