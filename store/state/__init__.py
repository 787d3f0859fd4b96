"""One state of a store, opened for reading, and a handle's hold on it."""
