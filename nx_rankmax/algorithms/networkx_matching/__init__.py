"""The implementation of NetworkX's own matching functions, for the ``rankmax`` backend."""
