% The reservation order: an arrow leads from a train to the one that claims a stretch of track next after it.
% A large plan has too many arrows to read, so this shows the first ones from step(S) on, of the trains in focus.

#include "parts/caption.lp".
#include "parts/palette.lp".
#defined handover/4. #defined step/1.

#const arrows = 20.

% meet(From,To)                - train To follows train From on some stretch
% handed(From,To,Stretch,Step) - a handover that is asked for
% pair(From,To,Step)           - the first of these between the two trains is at Step
% shown_until(Step,N)          - N pairs begin before Step, and they all get an arrow

meet(From,To)                :- handover(_,From,To,_), From != To.
asked(From,To)               :- meet(From,To), 1 { focus(From); focus(To) }.
asked(From,To)               :- meet(From,To), not focus(_).
handed(From,To,Stretch,Step) :- asked(From,To), handover(Stretch,From,To,Step), Step >= S : step(S).
pair(From,To,First)          :- handed(From,To,_,_), First = #min{ S : handed(From,To,_,S) }.

final(Last)               :- Last = #max{ 0; S : pair(_,_,S) }.
shown_until(0,0).
shown_until(Step+1,N+New) :- shown_until(Step,N), New = #count{ From,To : pair(From,To,Step) },
                             N < arrows, final(Last), Step <= Last.
arrow(From,To,Step)       :- pair(From,To,Step), shown_until(Step+1,_).

heading(@format("reservation order, {} of {} pairs of trains",Shown,All))
    :- Shown = #count{ From,To : arrow(From,To,_) }, All = #count{ From,To : meet(From,To) }.
key((1,0),"→","#444444","the next train to claim the stretch of track at (row,column)") :- arrow(_,_,_).

attr(graph,default,layout,dot; graph,default,rankdir,"LR"; graph,default,nodesep,"0.3"; graph,default,pad,"0.2").
type_size(13). key_columns(1).

node(train(N))                       :- number(T,N), 1 { arrow(T,_,_); arrow(_,T,_) }.
attr(node,train(N),fillcolor,Colour) :- node(train(N)), number(T,N), colour(T,Colour).
attr(node,train(N),fontcolor,Ink)    :- node(train(N)), number(T,N), ink(T,Ink).
text(train(N),T)                     :- node(train(N)), number(T,N).
attr(graph_nodes,default,style,"filled,rounded"; graph_nodes,default,shape,box; graph_nodes,default,penwidth,0;
     graph_nodes,default,width,"0.6"; graph_nodes,default,height,"0.4").

% An arrow names the first stretch that is handed over, and counts the later ones.

link((train(M),train(N)),Stretch,Step,More) :- arrow(From,To,Step), number(From,M), number(To,N),
                                               Stretch = #min{ C : handed(From,To,C,Step) },
                                               More = #count{ C,S : handed(From,To,C,S), (C,S) != (Stretch,Step) }.
edge(E)                                                                       :- link(E,_,_,_).
attr(edge,E,label,@format(" {} at step {} ",Stretch,Step))                    :- link(E,Stretch,Step,0).
attr(edge,E,label,@format(" {} at step {} \\nand {} more",Stretch,Step,More)) :- link(E,Stretch,Step,More), More > 0.
attr(graph_edges,default,dir,forward; graph_edges,default,color,"#666666"; graph_edges,default,fontsize,10;
     graph_edges,default,arrowsize,"0.7").
