"""Files that dualfx reads and writes."""
