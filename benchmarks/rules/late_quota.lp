% The contract allows fifteen late trains, and at most three for one destination.
:- #count { Train : late(Train,_) } > 15.
:- end(_,Cell,_), #count { Train : late(Train,_), end(Train,Cell,_) } > 3.
