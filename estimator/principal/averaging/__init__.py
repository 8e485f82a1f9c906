"""How the averages over unmeasured readings are computed. No statistical choice is made here."""
