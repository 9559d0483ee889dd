% From step 180 to step 230, the slowest trains keep out of the northern half of the map.
north((Row,Column)) :- cell((Row,Column),_), size(Rows,_), 2*Row < Rows.
:- speed(T,4), at(T,Cell,180..230), north(Cell).
