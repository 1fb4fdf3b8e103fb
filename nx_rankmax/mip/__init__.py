"""The mixed-integer programming solver, for problems with side constraints.

Start at `lexicographic`, which has an overview of the other modules.
"""
