"""From the rows' resistances to the deposit's history, apart from the effects of load."""
