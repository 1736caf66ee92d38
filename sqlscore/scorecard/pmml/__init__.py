"""A scorecard as PMML 4.4, for decision engines that take no SQL."""
