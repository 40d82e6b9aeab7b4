"""What surrounds every search: settings, budgets, checkpoints, outcomes, results and their display."""
