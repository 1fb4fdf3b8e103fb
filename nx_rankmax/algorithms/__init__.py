"""The public functions: argument validation, dispatch, and conversion of results to labels."""
