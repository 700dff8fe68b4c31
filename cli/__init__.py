"""The tailfront command."""
