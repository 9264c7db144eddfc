"""What every model shares: the optimiser, the sampler, derivatives, design matrices and the fit's result."""
