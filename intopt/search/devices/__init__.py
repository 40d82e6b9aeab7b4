"""Pruning devices. Each takes the state and shrinks, discards or raises the lower bound of the boxes in the batch."""
