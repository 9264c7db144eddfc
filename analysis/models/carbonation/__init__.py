"""The accelerated hazard model of carbonation."""
