"""Bayesian policies for any number of systems, and bounds on what they can earn."""
