"""Tables of time series, as people have them."""
