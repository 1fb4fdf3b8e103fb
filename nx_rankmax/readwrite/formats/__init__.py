"""File formats: from bytes to cells or instances, and from rows to bytes."""
