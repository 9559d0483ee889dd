"""Which rules a small program may judge without the other trains."""

import pytest

from aspflat.rules.law import Law
from aspflat.rules.scopes import scopes_of


@pytest.mark.parametrize(
    ("text", "one_train"),
    [
        (":- at(T,C,S), at(T,C,S+3).", True),
        (":- moves(_,_,_,S), S < 9.", True),
        ("stood(T) :- at(T,C,S), at(T,C,S+1). :- runs(T), not stood(T).", True),
        (":~ visits(T,C). [1@1,T,C]", True),
        (":~ visits(3,C). [1@1,C]", True),
        (":~ visits(T,C). [1@1,C]", False),
        (":- not visits(_,(1,1)).", False),
        (":- at(_,C,S), at(_,C,S+1).", False),
        (":- step(S), #count { C : at(_,C,S) } > 2.", False),
        ("used(C) :- visits(_,C). :- visits(T,(Y,X)), used((Y,X+1)).", False),
    ],
)
def test_a_rule_is_about_one_train_only_if_others_cannot_matter(text, one_train, rules):
    (scope,) = scopes_of(Law.load(rules(text)).program.normal).rules
    assert scope.one_train == one_train
