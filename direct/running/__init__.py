"""The loop's surroundings: the objective, workers, stopping rules and checkpoints."""
