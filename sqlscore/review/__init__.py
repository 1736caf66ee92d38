"""Analyses that need a model: monitoring, comparison, cross-validation, fairness and versions."""
