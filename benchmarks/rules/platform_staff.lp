% The staff of a platform can send off two trains in fifteen steps.
:- departs(First,Step), start(First,Cell,_,_),
   #count { Train : departs(Train,Later), start(Train,Cell,_,_), Step <= Later, Later < Step+15 } > 2.
