% A prescribed route: the train `who` passes `place`. Further points get the numbers 2, 3 and so on.
#const who = 0.
#const place = (0,4).

#program instance.
via(who,1,place).
