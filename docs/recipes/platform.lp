% A preferred platform: it is worth up to `worth` steps of delay, anybody's, that `guest` runs by way of `preferred`.
#const guest = 1.
#const preferred = (0,4).
#const worth = 10.

:~ runs(guest), not visits(guest,preferred). [worth@1]
