"""Deterministic approximations: the mean field and the moment equations."""
