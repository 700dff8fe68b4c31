"""The compiled operator that anneals whole portfolios, lot by lot."""
