:- module(tprism_gather,
          [ complete_program/2
          ]).

/** <module> Gathering the rules that a query needs, and checking their strata
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/3, member/2, reverse/2]).
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module(definitions).
:- use_module(literals).
:- use_module(stratify).

:- meta_predicate complete_program(2, -).

%!  complete_program(:Own, -Rules) is det.
%
%   `call(Own, Caution, Items)` gives the query's own items, as relation_items/3 does. Rules has
%   those of all the predicates that they need too. Throws `outside(Reason, Place)` for a program
%   that the engine cannot run, and raises an error for one that tabling could not run either.

complete_program(Own, Rules) :-
    gather(Own, guarding, Items, Found),
    (   \+ negative_cycle(Found, _, _, _)
    ->  Rules = Found
    ;   memberchk(_-negation(guarded, _), Items)
    ->  gather(Own, calling, Cautious, Rules),
        check_stratified(Rules, Cautious)
    ;   check_stratified(Found, Items)
    ).

gather(Own, Caution, Items, Rules) :-
    call(Own, Caution, First),
    setup_call_cleanup(trie_new(Seen), visit(First, Caution, Seen, Items), trie_destroy(Seen)),
    findall(Rule, ( member(_-Rule, Items), Rule = rule(_, _, _) ), Repeated),
    distinct_rules(Repeated, Rules).

visit([], _, _, []).
visit([Item|Waiting], Caution, Seen, [Item|Items]) :-
    Item = _-Rule,
    findall(Name, ( rule_reads([Rule], Name), trie_insert(Seen, Name, true) ), Names),
    more_items(Names, Caution, Waiting, More),
    visit(More, Caution, Seen, Items).

more_items([], _, Items, Items).
more_items([Name|Names], Caution, Waiting, More) :-
    (   relation_items(Name, Caution, Own) -> append(Own, Rest, More) ; More = Rest ),
    more_items(Names, Caution, Waiting, Rest).

check_stratified(Rules, Items) :-
    (   negative_cycle(Rules, Head, Negated, Own)
    ->  rules_by_name(Own, Groups),
        maplist(successors, Groups, Pairs),
        list_to_assoc(Pairs, Graph),
        shortest_path([[Negated]], Head, Graph, [Negated], Path),
        findall(Indicator, ( member(Name, [Head|Path]), indicator(Name, Indicator) ), Cycle),
        once(( member(Reference-Rule, Items), arg(1, Rule, Head), rule_reads([Rule], Negated) )),
        reference_place(Reference, Place),
        (   memberchk(_-negation(strict, Negated), Items)
        ->  raise(domain_error(stratified_program, Cycle), negation_cycle(Cycle), [Place])
        ;   memberchk(_-negation(aggregate, Negated), Items)
        ->  throw(outside(aggregate_cycle(Cycle), Place))
        ;   throw(outside(negation_cycle(Cycle), Place))
        )
    ;   true
    ).

indicator(pred(_:Indicator), Indicator).
indicator(part(_, pred(_:Indicator), _), Indicator).
indicator(part(_, optimum(_, _, _:Indicator), _), Indicator).

successors(Name-Rules, Name-Reads) :-
    findall(Read, rule_reads(Rules, Read), Reads).

shortest_path([[Last|Before]|Waiting], Goal, Graph, Seen, Path) :-
    (   Last == Goal
    ->  reverse([Last|Before], Path)
    ;   findall(Next, ( get_assoc(Last, Graph, Reads), member(Next, Reads),
                        \+ memberchk(Next, Seen) ),
                Found),
        sort(Found, New),
        findall([Next, Last|Before], member(Next, New), Longer),
        append(Waiting, Longer, Queue),
        append(New, Seen, NowSeen),
        shortest_path(Queue, Goal, Graph, NowSeen, Path)
    ).
