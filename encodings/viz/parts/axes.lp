% A plot with two axes, for whole numbers. The canvas is the one cell (0,0), whose centre is where the axes meet.
%
% across(Low,High,Name), upwards(Low,High,Name) - input: the axes
% up_mark(V,Text)                               - input: a mark on the axis upwards; up_tick(V) suggests where
% _letters(Text,N)                              - input: the length of a name
% plot(Layer,(U,V),(U,V))                       - input: a line, drawn as far as it lies within the axis across
% drawn(Layer,P,Q)                              - the same on the canvas, in tenths of a point

#const plot_width = 760. #const plot_height = 400.
#defined _letters/2.

letters(Text,N)  :- _letters(Text,N).
letters(Text,12) :- up_mark(_,Text), not _letters(Text,_).
letters(T,6)     :- train(T), not _letters(T,_).

seen((0,0)). type_size(12). key_columns(4).
attr(graph_nodes,default,fontsize,10).

fine_x(U,(U-Low)*10*plot_width/(High-Low))  :- across(Low,High,_), U = Low..High.
fine_y(V,(Low-V)*10*plot_height/(High-Low)) :- upwards(Low,High,_), V = Low..High.
x(U,X/10) :- fine_x(U,X).
y(V,Y/10) :- fine_y(V,Y).

part(L,(U,V),(W,Z),From,To) :- plot(L,(U,V),(W,Z)), across(Low,High,_), From = (U+Low+|U-Low|)/2,
                               To = (W+High-|W-High|)/2, From < To.
drawn(L,(A+(C-A)*(From-U)/(W-U),B),(A+(C-A)*(To-U)/(W-U),D)) :- part(L,(U,V),(W,Z),From,To), fine_y(V,A), fine_y(Z,C),
                                                                fine_x(From,B), fine_x(To,D).
drawn(L,(A,B),(C,B)) :- plot(L,(U,V),(U,Z)), fine_x(U,B), fine_y(V,A), fine_y(Z,C).
shape(L,@format("L 2 {}e-1 {}e-1 {}e-1 {}e-1",B,-A,D,-C)) :- drawn(L,(A,B),(C,D)).

% Each axis has at most nine ticks, at round numbers.

round((1;2;5)*10**(0..7)).
across_tick(U) :- across(Low,High,_), Every = #min{ E : round(E), High-Low <= 8*E }, x(U,_), U\Every = 0.
up_tick(V)     :- upwards(Low,High,_), Every = #min{ E : round(E), High-Low <= 8*E }, y(V,_), V\Every = 0,
                  2*(High-V) >= Every.
up_tick(High)  :- upwards(_,High,_).

pen(rules,1,"#E4E4E0",1; axes,2,"#444444",1).
line(rules,(0,0),(Y,0),(Y,plot_width))   :- up_mark(V,_), y(V,Y).
line(rules,(0,0),(36,X),(-plot_height,X)) :- across_tick(U), x(U,X).
line(axes,(0,0),(0,0),(-plot_height,0); axes,(0,0),(36,0),(36,plot_width)).
line(axes,(0,0),(36,X),(40,X))           :- across_tick(U), x(U,X).
line(axes,(0,0),(Y,0),(Y,-4))            :- up_mark(V,_), y(V,Y).

inscribed(across(U),(49,X),U)                     :- across_tick(U), x(U,X).
inscribed(up(V),(Y,-14-3*N),Text)                 :- up_mark(V,Text), y(V,Y), letters(Text,N).
inscribed(across,(66,plot_width/2),Name)          :- across(_,_,Name).
inscribed(up,(-plot_height-46,-20),Name)          :- upwards(_,_,Name).
put(N,(0,0),P) :- inscribed(N,P,_).
text(N,Text)   :- inscribed(N,_,Text).
