"""Point patterns: holding them, measuring them and reading them from files."""
