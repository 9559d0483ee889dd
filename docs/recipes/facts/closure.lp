% Close a track for a while: no part of any train is on `place` from step `from` to step `to`.
#const place = (1,4).
#const from = 0.
#const to = 12.

#program instance.
closed(place,from,to).
