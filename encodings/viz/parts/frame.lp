% The part of the map that is drawn.
%
% window(Corner,Corner) - input: draw only from this top left cell to this bottom right one
% frame(Y0,X0,Y1,X1)    - the rows and columns that are drawn
% seen(Cell)            - Cell has track or is free, and lies within the frame
% span(N)               - the longer side of the frame has N cells
% bold(B)               - marks are drawn B times their size, so that they show on a large map
% sketch                - the view wants the track or the grid to stay in the background
% close_up              - otherwise, a small map has room for details

#defined cell/2. #defined free/1. #defined size/2. #defined window/2. #defined sketch/0. #defined station/2.

land(Cell) :- cell(Cell,Bits), Bits > 0.
land(Cell) :- free(Cell).

whole(0,0,Height-1,Width-1) :- size(Height,Width), free(_).
whole(Y0,X0,Y1,X1)          :- not free(_), Y0 = #min{ Y : land((Y,_)) }, X0 = #min{ X : land((_,X)) },
                                            Y1 = #max{ Y : land((Y,_)) }, X1 = #max{ X : land((_,X)) }, land(_).

frame(Y0,X0,Y1,X1) :- window((Y0,X0),(Y1,X1)).
frame(Y0,X0,Y1,X1) :- whole(Y0,X0,Y1,X1), not window(_,_).
seen((Y,X))        :- land((Y,X)), frame(Y0,X0,Y1,X1), Y0 <= Y <= Y1, X0 <= X <= X1.

span(N)      :- N = #max{ Y1-Y0+1 : frame(Y0,_,Y1,_); X1-X0+1 : frame(_,X0,_,X1); 1 }.
bold(1+N/55) :- span(N).
close_up     :- span(N), N <= 80, not sketch.

% Type grows with the map, so that it can be read when the whole picture is on a page.

type_size(11+N*2/5)  :- span(N).
key_columns(Columns) :- Columns = #max{ 3; (X1-X0+1)*40/(Size*7) : frame(_,X0,_,X1), type_size(Size) }.

pen(ground,0,"#F7F6F2",0) :- not free(_).
pen(ground,0,"#7D848C",0) :- free(_).
shape(ground,@format("P 4 {0} {1} {2} {1} {2} {3} {0} {3}",40*X0-20,20-40*Y0,40*X1+20,-20-40*Y1))
    :- frame(Y0,X0,Y1,X1).

% Some rows and columns carry their numbers.

tick(Every)                               :- span(N), Every = #min{ 100; E : E = (1;2;5;10;20;50), N <= 16*E }.
ruler(row(Y),Y,40*X0-24-Size,-40*Y)       :- frame(Y0,X0,Y1,_), Y = Y0..Y1, tick(Every), Y\Every = 0, type_size(Size).
ruler(column(X),X,40*X,22+Size*2/3+Room-40*Y0) :- frame(Y0,X0,_,X1), X = X0..X1, tick(Every), X\Every = 0, type_size(Size),
                                                  Room = #max{ 0; S*3/2 : station(_,(Y0,_)), type_size(S) }.

node(N)                                     :- ruler(N,_,_,_).
attr(node,N,label,Number)                   :- ruler(N,Number,_,_).
attr(node,N,pos,@concat(X,",",Y))           :- ruler(N,_,X,Y).
attr(graph_nodes,default,fontsize,Size*3/4) :- type_size(Size).
attr(graph_nodes,default,fontcolor,"#666666").
