:- module(tprism_program,
          [ complete_program/4,
            is_input/1,
            literal_relation/3,
            distinct_rules/2,
            stratify/2,
            needed_rules/3
          ]).

/** <module> Gathering and stratifying the rules that a query needs
*/

:- use_module(library(apply), [foldl/4, include/3, maplist/3, partition/4]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, list_to_assoc/2, put_assoc/4]).
:- use_module(library(lists), [append/2, append/3, member/2, nth0/3, reverse/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3, pairs_values/2]).
:- use_module('../engine').
:- use_module('../errors').
:- use_module('../predicates').
:- use_module(database).
:- use_module(definitions).

%!  is_input(+Name) is semidet.

is_input(facts(_)).
is_input(answers(_)).
is_input(members(_)).
is_input(range(_, _)).

%!  literal_relation(+Literal, -Name, -Arguments) is semidet.

literal_relation(pos(Name, Arguments), Name, Arguments).
literal_relation(neg(Name, Arguments), Name, Arguments).

%!  complete_program(+Database, +Own, -Rules, -Predicates) is det.
%
%   Adds to the rules Own those of all the predicates that they need. Predicates are those whose
%   clauses matter. Throws `outside(Reason, Place)` for a program that is not stratified Datalog,
%   and raises an error for one that tabling could not run either.

complete_program(Database, Own, Rules, Predicates) :-
    gather([none-Own], Database, [], Definitions, Sourced),
    pairs_values(Sourced, Lists),
    append(Lists, Items),
    partition(is_rule, Items, Plain, Negations),
    distinct_rules(Plain, Distinct),
    maplist(with_inputs(Definitions), Distinct, Rules),
    check_stratified(Rules, Negations, Sourced),
    findall(Predicate,
            ( member(Defined-Definition, Definitions),
              ( Definition = answers(Called) -> member(Predicate, Called) ; Predicate = Defined )
            ),
            Found),
    sort(Found, Predicates).

is_rule(rule(_, _, _)).

%!  distinct_rules(+Rules, -Distinct) is det.

distinct_rules(Rules, Distinct) :-
    setup_call_cleanup(trie_new(Seen), include(is_new(Seen), Rules, Distinct), trie_destroy(Seen)).

is_new(Seen, Rule) :-
    trie_insert(Seen, Rule, true).

gather([], _, Definitions, Definitions, []).
gather([Reference-Rules|Waiting], Database, Known0, Known, [Reference-Rules|Sourced]) :-
    findall(Predicate,
            ( member(rule(_, _, Literals), Rules),
              member(Literal, Literals),
              literal_relation(Literal, pred(Predicate), _)
            ),
            Predicates),
    foldl(visit(Database, Reference), Predicates, Known0-Waiting, Known1-More),
    gather(More, Database, Known1, Known, Sourced).

visit(Database, Reference, Predicate, Known0-Waiting, Known-More) :-
    (   memberchk(Predicate-_, Known0)
    ->  Known-More = Known0-Waiting
    ;   current_definition(Database, Predicate, Definition),
        Known = [Predicate-Definition|Known0],
        definition_rules(Definition, Predicate, Reference, Pairs),
        append(Waiting, Pairs, More)
    ).

definition_rules(facts, _, _, []).
definition_rules(answers(Called), Predicate, Reference, []) :-
    (   member(Inner, Called),
        is_matrix_predicate(Inner),
        called_predicates(Inner, Reached),
        memberchk(Predicate, Reached)
    ->  places(Reference, Predicate, [Place]),
        throw(outside(recursion_through(Predicate), Place))
    ;   true
    ).
definition_rules(rules(Pairs), Predicate, _, [none-[Facts]|Pairs]) :-
    Predicate = _:_/Arity,
    length(Arguments, Arity),
    Facts = rule(pred(Predicate), Arguments, [pos(facts(Predicate), Arguments)]).
definition_rules(outside(Reason, Place), _, _, _) :-
    throw(outside(Reason, Place)).
definition_rules(undefined, Predicate, Reference, _) :-
    places(Reference, Predicate, Places),
    (   Predicate = user:Indicator -> true ; Indicator = Predicate ),
    raise(existence_error(procedure, Indicator), undefined_input, Places).

places(none, Predicate, [predicate(Predicate)]) :-
    !.
places(Reference, _, [Place]) :-
    reference_place(Reference, Place).

with_inputs(Definitions, rule(Name, Arguments, Literals), rule(Name, Arguments, Renamed)) :-
    maplist(input_literal(Definitions), Literals, Renamed).

input_literal(Definitions, Literal, Renamed) :-
    (   Literal =.. [Sign, pred(Predicate), Arguments],
        literal_relation(Literal, _, _),
        memberchk(Predicate-Definition, Definitions),
        (   Definition == facts -> Name = facts(Predicate)
        ;   Definition = answers(_), Name = answers(Predicate)
        )
    ->  Renamed =.. [Sign, Name, Arguments]
    ;   Renamed = Literal
    ).

%!  stratify(+Rules, -Strata) is det.
%
%   Strata holds `Names-Rules` for each set of relations that depend on each other, after those
%   that it reads.

stratify(Rules, Strata) :-
    rules_by_name(Rules, Groups),
    findall(Name-Number, nth0(Number, Groups, Name-_), Numbered),
    list_to_assoc(Numbered, Numbers),
    maplist(successors(Numbers), Groups, Edges),
    strong_components(Edges, Components),
    pairs_keys_values(Placed, Components, Groups),
    keysort(Placed, Sorted),
    group_pairs_by_key(Sorted, Members),
    maplist(stratum, Members, Strata).

rules_by_name(Rules, Groups) :-
    maplist(named_rule, Rules, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

named_rule(Rule, Name-Rule) :-
    arg(1, Rule, Name).

successors(Numbers, _-Rules, Targets) :-
    findall(Target, ( reads(Rules, _, Name), get_assoc(Name, Numbers, Target) ), Targets).

reads(Rules, Head, Name) :-
    member(rule(Head, _, Literals), Rules),
    member(Literal, Literals),
    literal_relation(Literal, Name, _).

stratum(_-Groups, Names-Rules) :-
    pairs_keys_values(Groups, Names, Lists),
    append(Lists, Rules).

%!  needed_rules(+Names, +Rules, -Needed) is det.

needed_rules(Names, Rules, Needed) :-
    rules_by_name(Rules, Groups),
    list_to_assoc(Groups, RulesOf),
    empty_assoc(Seen),
    collect(Names, RulesOf, Seen, Needed).

collect([], _, _, []).
collect([Name|Waiting], RulesOf, Seen, Needed) :-
    (   \+ get_assoc(Name, Seen, _),
        get_assoc(Name, RulesOf, Rules)
    ->  put_assoc(Name, Seen, true, NowSeen),
        findall(Read, reads(Rules, _, Read), More, Waiting),
        append(Rules, Rest, Needed),
        collect(More, RulesOf, NowSeen, Rest)
    ;   collect(Waiting, RulesOf, Seen, Needed)
    ).

check_stratified(Rules, Negations, Sourced) :-
    stratify(Rules, Strata),
    (   negative_cycle(Strata, Head, Negated, Own)
    ->  shortest_path([[Negated]], Head, Own, [Negated], Path),
        findall(Indicator, member(pred(_:Indicator), [Head|Path]), Cycle),
        once(( member(Reference-Some, Sourced),
               member(rule(Head, _, Literals), Some),
               memberchk(neg(Negated, _), Literals)
             )),
        reference_place(Reference, Place),
        (   memberchk(negation(strict, Negated), Negations)
        ->  raise(domain_error(stratified_program, Cycle), negation_cycle(Cycle), [Place])
        ;   memberchk(negation(guarded, Negated), Negations)
        ->  throw(outside(negation_needs(Cycle), Place))
        ;   throw(outside(negation_cycle(Cycle), Place))
        )
    ;   true
    ).

negative_cycle(Strata, Head, Negated, Rules) :-
    member(Names-Rules, Strata),
    member(rule(Head, _, Literals), Rules),
    member(neg(Negated, _), Literals),
    memberchk(Negated, Names).

shortest_path([[Last|Before]|Waiting], Goal, Rules, Seen, Path) :-
    (   Last == Goal
    ->  reverse([Last|Before], Path)
    ;   findall(Next, ( reads(Rules, Last, Next), \+ memberchk(Next, Seen) ), Found),
        sort(Found, New),
        findall([Next, Last|Before], member(Next, New), Longer),
        append(Waiting, Longer, Queue),
        append(New, Seen, NowSeen),
        shortest_path(Queue, Goal, Rules, NowSeen, Path)
    ).
