"""The one interface through which every model of condition forecasts, and the models that offer it."""
