"""Inspection and renewal policies."""
