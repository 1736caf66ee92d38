"""Maximum likelihood from sums: the links, the sums of a pass, and the optimiser."""
