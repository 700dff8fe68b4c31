"""Files and price tables in, a clean return table and warnings out."""
