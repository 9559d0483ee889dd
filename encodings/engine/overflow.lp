% clingo's numbers have 32 bits and wrap round in silence. So beside each sum, difference, product and power of a user's
% statement, aspflat grounds a rule that gives the operands to one of these bodies. It holds if the result does not fit.

sum        :- |_A/2+_B/2+(_A\2+_B\2)/2| >= 1073741824.
difference :- |_A/2-_B/2+(_A\2-_B\2)/2| >= 1073741824.
product    :- |_B| > 2147483647/|_A|.
power      :- |_A| > 1, _E = 1..31, _E < _B, |_A|**_E > 2147483647/|_A|.
