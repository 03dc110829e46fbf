"""Shipped calibrations, as TOML files to copy and edit."""
