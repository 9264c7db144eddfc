"""Routine against major repair of a steel deck."""
