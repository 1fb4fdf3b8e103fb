"""`Project`: from input files and options to an Allocator and its outputs."""
