"""The joint fit: every bin has its own effect, and all are smoothed and fitted together."""
