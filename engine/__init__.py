"""The optimiser: arrays in, front out."""
