"""Blocks of the Iran model."""
