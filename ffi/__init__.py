"""C kernels and their thin typed wrappers: the only code that sees a pointer."""
