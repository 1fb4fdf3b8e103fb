"""Benchmarks of time, memory and calibration. Run `python -m benchmarks --help`."""
