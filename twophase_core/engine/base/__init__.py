"""What every kernel needs: the compiler, exact numbers, heaps and lists in arrays."""
