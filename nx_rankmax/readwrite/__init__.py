"""Read preferences, capacities and rules from tables and other files."""
