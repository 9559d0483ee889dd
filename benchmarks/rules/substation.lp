% Starting draws power: in any ten steps, at most two trains set out on the whole network.
:- departs(_,From), #count { Train : departs(Train,Step), From <= Step < From+10 } > 2.
