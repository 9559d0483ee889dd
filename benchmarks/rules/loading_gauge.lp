% Level tracks lie too close together for two trains to be side by side.
:- at(A,(Y,X),Step), at(B,(Y+1,X),Step), A != B.
