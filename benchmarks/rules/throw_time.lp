% Points take time to throw: a train that leaves a cell another way than the one before it does so five steps later.
:- moves(_,Cell,One,Step), moves(_,Cell,Other,Step+Gap), Gap = 1..4, One != Other.
