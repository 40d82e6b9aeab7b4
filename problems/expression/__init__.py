"""The expression graph and the model around it, and all that differentiates, evaluates or prints them."""
