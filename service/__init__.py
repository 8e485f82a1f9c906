"""The REST service, its store and its command line. Nothing here is a public Python name."""
