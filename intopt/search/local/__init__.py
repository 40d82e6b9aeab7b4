"""Local search for the cutoff. Nothing here has to be rigorous: a point counts only once `offer` has proved it."""
