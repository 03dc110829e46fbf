"""A model's equations written out for people and for other programs."""
