:- module(tprism_stratify,
          [ stratify/2,
            stratum_numbers/2,
            negative_cycle/4,
            rule_index/2,
            indexed_rules/3,
            needed_rules/4
          ]).

/** <module> The order in which relations can be computed
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2, ord_list_to_assoc/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(ordsets), [ord_intersection/3]).
:- use_module('../program/calls').
:- use_module(literals).

:- meta_predicate needed_rules(+, 1, +, -).

%!  stratify(+Rules, -Strata) is det.
%
%   Strata holds `Names-Rules` for each set of relations that depend on each other, after those
%   that it reads.

stratify(Rules, Strata) :-
    rules_by_name(Rules, Groups),
    maplist(successors, Groups, Graph),
    graph_components(Graph, Components),
    ord_list_to_assoc(Groups, Index),
    maplist(stratum(Index), Components, Strata).

successors(Name-Rules, Name-Reads) :-
    findall(Read, rule_reads(Rules, Read), Reads).

stratum(Index, Names, Names-Rules) :-
    foldl(add_rules(Index), Names, Rules, []).

add_rules(Index, Name, Rules, Rest) :-
    indexed_rules(Index, Name, Own),
    append(Own, Rest, Rules).

%!  stratum_numbers(+Strata, -Numbers) is det.
%
%   An assoc from each name to the position of its stratum.

stratum_numbers(Strata, Numbers) :-
    findall(Name-Number, ( nth0(Number, Strata, Names-_), member(Name, Names) ), Pairs),
    list_to_assoc(Pairs, Numbers).

%!  rule_index(+Rules, -Index) is det.
%!  indexed_rules(+Index, +Name, -Rules) is det.

rule_index(Rules, Index) :-
    rules_by_name(Rules, Groups),
    ord_list_to_assoc(Groups, Index).

indexed_rules(Index, Name, Rules) :-
    (   get_assoc(Name, Index, Found) -> Rules = Found ; Rules = [] ).

%!  needed_rules(+Names, :IsKnown, +Rules, -Needed) is det.
%
%   The rules that Names need, short of the relations that are known already.

needed_rules(Names, IsKnown, Rules, Needed) :-
    rule_index(Rules, Index),
    setup_call_cleanup(trie_new(Seen), collect(Names, IsKnown, Index, Seen, Needed),
                       trie_destroy(Seen)).

collect([], _, _, _, []).
collect([Name|Waiting], IsKnown, Index, Seen, Needed) :-
    (   trie_insert(Seen, Name, true),
        get_assoc(Name, Index, Rules),
        \+ call(IsKnown, Name)
    ->  findall(Read, rule_reads(Rules, Read), More, Waiting),
        append(Rules, Rest, Needed)
    ;   More-Rest = Waiting-Needed
    ),
    collect(More, IsKnown, Index, Seen, Rest).

%!  negative_cycle(+Rules, -Head, -Negated, -StratumRules) is semidet.
%
%   Head negates or aggregates a relation that depends on it.

negative_cycle(Rules, Head, Negated, Own) :-
    once(negates(Rules, _, _)),
    stratify(Rules, Strata),
    member(Names-Own, Strata),
    findall(Name, negates(Own, _, Name), Repeated),
    sort(Repeated, Candidates),
    ord_intersection(Candidates, Names, [Negated|_]),
    negates(Own, Head, Negated),
    !.

negates(Rules, Head, Name) :-
    member(rule(Head, _, Literals), Rules),
    member(Literal, Literals),
    \+ is_positive(Literal),
    literal_relation(Literal, Name).
