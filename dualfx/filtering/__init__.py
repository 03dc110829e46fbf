"""Estimates of a solved model's variables from data."""
