% The trains: a pointed head with the train's id, and a car on each further cell.

% A part has four corners, each so far ahead and so far to the right of the pose. A white edge sets it off.

part(head,(-16,-11),(7,-11),(7,11),(-16,11);
     head,(6,-11),(19,0),(19,0),(6,11);
     car,(-13,-10),(13,-10),(13,10),(-13,10)).
role(T,0,head) :- car(T,0,_).
role(T,K,car)  :- car(T,K,_), K > 0.

% On a large map a train of one cell is magnified, as far as its neighbours leave room.

room(T,B)  :- car(T,0,_), bold(B).
room(T,1)  :- car(T,1,_).
room(T,D)  :- _around(T,D,Cell), covered(Cell).
_around(T,D,(Y+V,X+U)) :- stands(T,0,(Y,X)), bold(B), D = 1..B-1, V = -D..D, U = -D..D, (V,U) != (0,0).
scale(T,Z) :- car(T,0,_), Z = #min{ D : room(T,D) }.

% The corners are turned and magnified to make the shapes, and couplings join these.

corner(T,K,(F,R),(A+Z*(F*Y+R*X)/10,B+Z*(F*X-R*Y)/10))
    :- pose(T,K,_,(A,B),(Y,X)), role(T,K,Role), scale(T,Z), outline(Role,(F,R)).
outline(Role,(P;Q;R;S)) :- part(Role,P,Q,R,S).

pen(train(T),50,"white",4; train(T),52,Colour,1; coupling(T),51,Colour,7) :- car(T,0,_), colour(T,Colour).
area(train(T),Cell,A,B,C,D) :- stands(T,K,Cell), role(T,K,Role), part(Role,P,Q,R,S),
                               corner(T,K,P,A), corner(T,K,Q,B), corner(T,K,R,C), corner(T,K,S,D).
disc(train(T),Cell,(0,0),14*Z) :- stands(T,K,Cell), scale(T,Z), not pose(T,K,_,_,_).

track(coupling(T),Cell,From,Out,0)    :- stands(T,K,Cell), turns(T,K,In,Out), opposite(In,From), K > 0, car(T,K+1,_).
line(coupling(T),Cell,P,(20*Y,20*X))  :- pose(T,K,Cell,P,_), turns(T,K,_,Out), vector(Out,Y,X), K > 0, not car(T,K+1,_).
line(coupling(T),Cell,P,(-20*Y,-20*X)) :- pose(T,0,Cell,P,_), turns(T,0,In,_), vector(In,Y,X), car(T,1,_).

% The id is written on the head, where no other label can be. A long name is cut short.

put(head(N),Cell,P)     :- number(T,N), pose(T,0,Cell,P,_).
put(head(N),Cell,(0,0)) :- number(T,N), stands(T,0,Cell), not pose(T,0,_,_,_).

labelled(T,head(N))           :- number(T,N), node(head(N)).
badge(Node,T)                 :- labelled(T,Node).
attr(node,Node,fontcolor,Ink) :- labelled(T,Node), ink(T,Ink).
attr(node,Node,fontsize,14*Z) :- labelled(T,Node), scale(T,Z), T < 100.
attr(node,Node,fontsize,12*Z) :- labelled(T,Node), scale(T,Z), 100 <= T < 1000.
attr(node,Node,fontsize,10*Z) :- labelled(T,Node), scale(T,Z), T >= 1000.

key((1,T),"►",Colour,("train",T))          :- featured(T), colour(T,Colour).
key((2,0),"►",Colour,"train, with its id") :- not featured(_), hue(0,Colour,_).
key((2,0),"►",Colour,"other trains")       :- focus(_), train(T), not focus(T), colour(T,Colour).
