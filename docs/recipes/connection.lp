% A connection: `onward` departs no sooner than `change` steps after `feeder` has arrived.
#const feeder = 0.
#const onward = 1.
#const change = 2.

:- arrives(feeder,Arrival), departs(onward,Departure), Departure < Arrival + change.
