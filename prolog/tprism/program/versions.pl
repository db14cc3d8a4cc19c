:- module(tprism_versions,
          [ rules_version/2,
            has_rules/1,
            may_have_facts/1,
            rule_clause/4,
            note_open_facts/1
          ]).

/** <module> Whether a predicate's rules have changed, as opposed to its facts

A _rule_ is any clause but a ground fact.
*/

:- use_module(cache).
:- use_module(changes).
:- use_module(predicates).
:- use_module(stored).

%!  rules_version(+Predicate, -Version) is det.
%
%   Version is `undefined`, `foreign`, `stored(Store)`, `facts` or `rules(Hash)`. The facts of a
%   predicate that has no other clauses are taken to be ground until note_open_facts/1.

rules_version(Predicate, Version) :-
    (   cached(source, version(Predicate), Before-Known) -> true ; Before-Known = none-none ),
    changes_since(Predicate, Before, Mark, Changes),
    (   Changes == unknown -> read_version(Predicate, Known, Found) ; Found = Known ),
    (   Mark == Before -> true ; cache(source, version(Predicate), Mark-Found) ),
    Version = Found.

read_version(Predicate, Earlier, Version) :-
    predicate_head(Predicate, Head),
    (   stored_relation(Predicate, Tuples, _)
    ->  Version = stored(Tuples)
    ;   \+ predicate_property(Head, defined)
    ->  Version = undefined
    ;   predicate_property(Head, foreign)
    ->  Version = foreign
    ;   (   Earlier = rules(_) -> true
        ;   predicate_property(Head, number_of_rules(Some)), Some > 0
        ),
        findall(Left-Body, rule_clause(Predicate, Left, Body, _), [Rule|Rules])
    ->  (   may_have_facts(Predicate) -> Mixed = true ; Mixed = false ),
        variant_sha1([Mixed, Rule|Rules], Hash),
        Version = rules(Hash)
    ;   Version = facts
    ).

%!  note_open_facts(+Predicate) is det.

note_open_facts(Predicate) :-
    cache(source, version(Predicate), none-rules(unread)).

%!  has_rules(+Predicate) is semidet.

has_rules(Predicate) :-
    rules_version(Predicate, rules(_)).

%!  may_have_facts(+Predicate) is semidet.
%
%   If not, it can get none without another rules_version/2.

may_have_facts(Predicate) :-
    predicate_head(Predicate, Head),
    (   predicate_property(Head, dynamic)
    ->  true
    ;   predicate_clause(Predicate, Fact, _:Body, _), Body == true, ground(Fact)
    ->  true
    ).

%!  rule_clause(+Predicate, -Head, -Body, -Reference) is nondet.
%
%   As predicate_clause/4, for the rules alone.

rule_clause(Predicate, Head, Module:Body, Reference) :-
    predicate_clause(Predicate, Head, Module:Body, Reference),
    \+ ( Body == true, ground(Head) ).
