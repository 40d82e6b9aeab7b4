"""Writing certificates. `intopt.checker` checks them."""
