"""From a model to the graphs and programs that the kernel runs for the search."""
