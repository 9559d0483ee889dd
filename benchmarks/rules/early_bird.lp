% No train is out for 150 steps or more, nor does one arrive over 60 steps before it is due.
:- at(T,_,Step), arrives(T,Step+150).
:- arrives(T,Step), end(T,_,Latest), Step < Latest-60.
