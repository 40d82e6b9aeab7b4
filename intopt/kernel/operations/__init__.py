"""The interval operations as generators of vector code, and the instruction set that names them."""
