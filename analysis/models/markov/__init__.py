"""The Markov hazard model of ranks, and the count matrix."""
