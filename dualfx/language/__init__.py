"""The block language."""
