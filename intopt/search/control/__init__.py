"""The Python side of the search: components, their turns, workers, and what is made of their boxes."""
