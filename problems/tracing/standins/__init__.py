"""Stand-ins for the functions that never consult their arguments' types, and copies of user's code that call them."""
