"""AMPL's .nl files, as David M. Gay's "Writing .nl Files" lays them out, and the .sol files that answer them."""
