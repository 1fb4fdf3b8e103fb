"""Other solvers, with one module for each library so that its import can be timed."""
