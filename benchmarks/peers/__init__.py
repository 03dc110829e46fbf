"""Other programs, run beside dualfx on models that are generated from ours."""
