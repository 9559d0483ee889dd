% There are twelve drivers, so at most twelve trains are on the map at one step.
:- step(S), #count { T : at(T,_,S) } > 12.
