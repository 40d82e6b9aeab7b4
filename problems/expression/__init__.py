"""The expression graph and the model around it, and all that differentiates, evaluates, rewrites or prints them."""
