"""The printable HTML report. Each section has a builder function and a Jinja template."""
