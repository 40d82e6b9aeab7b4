"""What the prover needs too: checks of options, counting workers, signals and atomic files."""
