"""Each model of condition fitted to a data set, and the forecast of its stock that decisions take."""
