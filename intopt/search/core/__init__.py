"""The compiled loop's state, and the steps that every box goes through."""
