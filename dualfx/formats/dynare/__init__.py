"""Dynare model files."""
