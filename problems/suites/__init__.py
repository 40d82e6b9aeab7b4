"""The test problems, one module a source. They are formulas, so that their decimals and pi are exact."""
