"""The numerical side of rule experiments: outcomes, variances, grids of results and a bounded search."""
