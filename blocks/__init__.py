"""The economics: one file per agent, rule family or part of a model."""
