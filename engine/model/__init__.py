"""The problem: scenarios, rules and portfolios. Loads no solver."""
