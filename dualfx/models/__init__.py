"""Model, Solution and the two shipped models."""
