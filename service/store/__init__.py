"""The database, which is the only truth. Callers open the transaction, unless noted."""
