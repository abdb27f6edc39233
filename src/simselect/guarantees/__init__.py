"""Frequentist procedures, which promise something for every configuration of the means."""
