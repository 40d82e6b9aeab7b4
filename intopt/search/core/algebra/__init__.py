"""Dense linear algebra in plain floats. Its results are only proposals, from which callers prove their bounds."""
