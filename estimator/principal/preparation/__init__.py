"""From a data frame and a request to a trial, or to the list of what is wrong with them."""
