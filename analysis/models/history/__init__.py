"""The history model: decay and repair at rates that depend on what is known of each asset."""
