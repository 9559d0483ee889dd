% The middle column is crossed eastward in the first forty steps of each eighty, and westward in the rest.
middle((Left+Right)/2) :- Left = #min { X : cell((_,X),Bits), Bits > 0 }, Right = #max { X : cell((_,X),Bits), Bits > 0 }.
:- middle(X), moves(_,(Y,X),(Y,X+1),Step), Step \ 80 >= 40.
:- middle(X), moves(_,(Y,X+1),(Y,X),Step), Step \ 80 < 40.
