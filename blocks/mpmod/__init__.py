"""Blocks of MPMOD."""
