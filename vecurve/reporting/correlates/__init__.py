"""The words, tables and figures of an analysis of correlates."""
