"""Minibex, the modelling language of Ibex."""
