"""What a graph is made of, and other graphs for the same problem: sums, parts, linear forms, claims, restatements."""
