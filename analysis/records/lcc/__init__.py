"""Cost files."""
