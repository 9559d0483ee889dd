% The trains' names in a diagram. Each stands at the first of a few spots at the ends of its line that is still free.
%
% spot(T,N,Row,X)  - the Nth spot for T's name; rows are 10 points apart
% tag(T,N)         - the name stands there

lined(T)           :- drawn(train(T),_,_).
tip(T,0,(Y,X))     :- lined(T), (X,Y) = #min{ (B/10,A/10) : drawn(train(T),(A,B),_) }.
tip(T,1,(Y,X))     :- lined(T), (X,Y) = #max{ (B/10,A/10) : drawn(train(T),_,(A,B)) }.

spot(T,N,(Y+plot_height)/10-1-N/2,X) :- tip(T,N\2,(Y,X)), N = 0..5, 2*Y < -plot_height.
spot(T,N,(Y+plot_height)/10+1+N/2,X) :- tip(T,N\2,(Y,X)), N = 0..5, 2*Y >= -plot_height.

covers(U,M,T,N) :- spot(T,N,Row,X), spot(U,M,Row,W), (M,U) < (N,T), letters(T,A), letters(U,B), 4*|X-W| < 9*(A+B)+12.
tag(T,N)        :- spot(T,N,_,_), not tag(T,M) : M = 0..N-1; not tag(U,M) : covers(U,M,T,N).

put(tag(I),(0,0),(10*Row-plot_height,X)) :- tag(T,N), spot(T,N,Row,X), number(T,I).
text(tag(I),T)                           :- tag(T,_), number(T,I).
attr(node,tag(I),fontcolor,Colour)       :- tag(T,_), number(T,I), line_colour(T,Colour).
attr(node,tag(I),fontsize,8)             :- tag(T,_), number(T,I).
