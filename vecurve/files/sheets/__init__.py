"""What a sheet shows and python-calamine does not pass on."""
