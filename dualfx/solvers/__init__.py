"""Steady states, first-order solutions and what follows from them."""
