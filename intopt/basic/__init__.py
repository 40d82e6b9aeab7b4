"""The basic method: Algorithm 1 of Csendes and Pal, its run under budgets, and its steps for teaching."""
