% What differs from an earlier plan.
%
% _changed(T,Text)          - input: train T runs otherwise, as Text says
% _given_up(T,Cell,From,To) - input: it no longer passes Cell between these sides
% _taken_up(T,Cell,From,To) - input: it did not before
% _was_on(T,Cell,From,To)   - input: in the earlier plan its head was on Cell from step From to step To
% _new_track(Cell)          - input: Cell has track that the earlier instance lacks

#defined _changed/2. #defined _given_up/4. #defined _taken_up/4. #defined _was_on/4. #defined _new_track/1.

_shown(T) :- _changed(T,_), not focus(_).
_shown(T) :- _changed(T,_), focus(T).
_hue(T,Colour)    :- _shown(T), colour(T,Colour).
_hue(T,"#787E85") :- _shown(T), not train(T).

pen(given_up(T),40,Colour,4*B; taken_up(T),41,Colour,6*B) :- _hue(T,Colour), bold(B).
dotted(given_up(T),40)              :- _shown(T).
track(given_up(T),Cell,From,To,-13) :- _shown(T), _given_up(T,Cell,From,To).
track(taken_up(T),Cell,From,To,0)   :- _shown(T), _taken_up(T,Cell,From,To).

_ghost(T,Cell) :- _shown(T), _was_on(T,Cell,From,To), now(Now), From <= Now <= To, not stands(T,0,Cell).
pen(ghost(T),42,Colour,6*B; ghost(T),43,"white",0) :- _ghost(T,_), _hue(T,Colour), bold(B).
disc(ghost(T),Cell,(0,0),9*B)                      :- _ghost(T,Cell), bold(B).

tint(Cell,"#B7E4C7")                  :- _new_track(Cell).
key((4,3),"■","#B7E4C7","new track") :- _new_track(_).

key((4,0),"▬","#444444","new route")           :- _shown(T), _taken_up(T,_,_,_).
key((4,1),"┄","#444444","earlier route")       :- _shown(T), _given_up(T,_,_,_).
key((4,2),"○","#444444","where it was before") :- _ghost(_,_).
remark(Text) :- _shown(T), _changed(T,Text), #count{ U : _shown(U) } <= 8.
