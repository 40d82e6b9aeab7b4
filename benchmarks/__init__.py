"""Measurements beside the peers. `python -m benchmarks` writes them to docs/benchmarks.md."""
