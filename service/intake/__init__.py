"""From an uploaded file to a table of text, and from that to a trial."""
