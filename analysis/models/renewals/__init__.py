"""The Markov hazard model for assets whose renewals went unrecorded."""
