"""F-MOEA/D (Chen and Zhou): a population of selections, each judged by its local front."""
