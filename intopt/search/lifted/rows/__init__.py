"""A model as sparse linear rows over its operations, and what is proved from them."""
