"""Nonlinear perfect-foresight paths, by Newton's method on the equations of all dates at once."""
