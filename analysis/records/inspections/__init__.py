"""Ratings and measurements as checked histories, pairs and lifetimes."""
