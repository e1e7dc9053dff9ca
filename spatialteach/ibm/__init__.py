"""Exact simulation of individuals in continuous time and space."""
