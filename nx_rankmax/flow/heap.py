"""A binary min-heap of fixed capacity, for kernels that must not allocate."""

import numpy as np


class Heap:
    """A heap of (`key`, `value`) entries, indexed from 1. Entry 1 has the minimum key."""

    def __init__(self, capacity: int) -> None:
        self.size = 0
        self.key = np.empty(capacity + 1, np.int64).data
        self.value = np.empty(capacity + 1, np.int32).data

    def push(self, key: int, value: int) -> None:
        self.size += 1
        index = self.size
        while index > 1 and self.key[index >> 1] > key:
            self.key[index], self.value[index] = self.key[index >> 1], self.value[index >> 1]
            index >>= 1
        self.key[index], self.value[index] = key, value

    def pop(self) -> int:
        """Remove the entry with the minimum key, and return its value."""
        value, last, index = self.value[1], self.size, 1
        self.size -= 1
        while 2 * index < last:
            child = 2 * index + (self.key[2 * index + 1] < self.key[2 * index])
            if self.key[child] >= self.key[last]:
                break
            self.key[index], self.value[index] = self.key[child], self.value[child]
            index = child
        self.key[index], self.value[index] = self.key[last], self.value[last]
        return value
