"""Crack inspections."""
