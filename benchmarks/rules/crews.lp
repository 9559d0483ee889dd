% Each train needs one of eighteen crews, which is free again ten steps after its train has arrived.
1 { crew(Train,1..18) } 1 :- runs(Train).
overlap(A,B) :- departs(A,Mine), departs(B,Theirs), (Mine,A) < (Theirs,B), arrives(A,End), Theirs < End+10.
:- overlap(A,B), crew(A,Crew), crew(B,Crew).
