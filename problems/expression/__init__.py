"""The expression graph, and everything that builds, differentiates, evaluates or prints one."""
