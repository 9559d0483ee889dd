% Platforms are staffed every seventh step: trains arrive only then, and no two at once.
:- arrives(_,Step), Step \ 7 != 0.
:- arrives(A,Step), arrives(B,Step), A < B.
