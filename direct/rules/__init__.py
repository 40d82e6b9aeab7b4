"""What makes a variant of DIRECT: rules for selection, division and constraints, and the table of methods."""
