"""From an instance to a result. `pipeline` is the way in, and `portfolio` says who searches when."""
