"""Measurements of noidle. `python -m benchmarks --help` lists them."""
