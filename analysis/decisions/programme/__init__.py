"""Repairs under a yearly budget: which asset, which year, which method."""
