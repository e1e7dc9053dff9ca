"""Comparing an observed pattern with models."""
