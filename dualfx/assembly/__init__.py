"""From blocks to one checked, compiled system of equations."""
