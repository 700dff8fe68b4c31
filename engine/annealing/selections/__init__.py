"""Annealing over selections alone: the weights of each are the optimum of its LP."""
