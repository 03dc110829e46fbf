"""DSGE models of oil exporters, composed from blocks."""
