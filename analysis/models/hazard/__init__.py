"""Lifetime distributions fitted to censored ages."""
