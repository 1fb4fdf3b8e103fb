"""The leximin lottery, which users select as ``lottery="even"``."""
