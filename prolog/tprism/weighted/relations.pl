:- module(tprism_relations,
          [ definition_of/4,
            definition_stamp/2,
            definition_is/2,
            present_weights/3
          ]).

/** <module> A predicate's facts and rules, as the engine holds them

They are kept in the thread's cache. A change to a few facts is passed on as that change.
*/

:- use_module(library(lists), [append/3, member/2, nth0/3, same_length/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/cache').
:- use_module('../program/changes').
:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../program/versions').
:- use_module('../program/weights').
:- use_module('../tensor/families').
:- use_module(bodies).
:- use_module(once_each).
:- use_module(parameters).

% Serial changes whenever Definition does. Weights stands for all but the clauses that it needs.
:- record known(serial, mark, weights, trained, definition).

weights_stamp(Predicate, weights(Written, Members, Trainable, Generated)) :-
    generators_stamp(Predicate, Generated),
    weights_generation(Written),
    (   weight_family(Predicate, Family) -> family_version(Family, Members) ; Members = none ),
    (   is_trainable(Predicate) -> Trainable = true ; Trainable = false ).

%!  definition_of(+Relation, +Learns:boolean, +Places, -Definition) is det.
%
%   Definition is `computed`, or `clauses(Facts, Rules, RuleWeights)`. Facts is a handle. Rules
%   are those of predicate_rules/2, and RuleWeights is a handle of the facts `weight(RuleNumber)`.
%   With Learns, a trainable predicate's weights become parameters.

definition_of(answers(Lambda), _, _, Definition) :-
    !,
    answer_facts(Lambda, Facts),
    Definition = clauses(Facts, [], none).
definition_of(Predicate, Learns, Places, Definition) :-
    (   Learns == true, is_trainable(Predicate) -> Trains = true ; Trains = false ),
    (   cached(source, weighted(Predicate), Known) -> known_mark(Known, Before) ; Before = none ),
    changes_since(Predicate, Before, Mark, Changes),
    (   Changes \== unknown,
        known_weights(Known, Weights),
        weights_stamp(Predicate, Weights),
        known_trained(Known, Trained),
        ( Trains == false ; Trained == true ),
        known_definition(Known, Found),
        take_changes(Changes, Predicate, Found)
    ->  (   Changes == [] -> known_serial(Known, Serial) ; new_serial(Serial) )
    ;   uncache(source, weighted(Predicate)),
        read_definition(Predicate, Trains, Places, Found),
        weights_stamp(Predicate, Weights),
        new_serial(Serial),
        Trained = Trains
    ),
    (   Found == computed
    ->  true
    ;   cache(source, weighted(Predicate), known(Serial, Mark, Weights, Trained, Found))
    ),
    Definition = Found.

new_serial(Serial) :-
    flag(tprism_definition, Serial, Serial + 1).

take_changes([], _, _).
take_changes([First|Rest], Predicate, clauses(Facts, _, _)) :-
    \+ weight_family(Predicate, _),
    \+ generator(Predicate, _, _),
    % A fact that is not ground would be taken for one of these.
    \+ ( has_rules(Predicate), rule_clause(Predicate, _, _:true, _) ),
    uncache(source, weighted(Predicate)),
    cache_symbols(Symbols),
    forall(member(Fact, [First|Rest]),
           ( findall(Weight, weighted_fact(Predicate, Fact, Weight), Weights),
             facts_replace(Facts, Symbols, Fact, Weights)
           )).

%!  definition_stamp(+Relation, -Pair) is det.
%!  definition_is(+Relation, +Stamp) is semidet.
%
%   Pair is `Relation-Stamp`, for its latest definition. The second says that it still holds.

definition_stamp(answers(Lambda), answers(Lambda)-Facts) :-
    !,
    known_answer_facts(Lambda, Facts).
definition_stamp(Predicate, Predicate-Serial) :-
    (   cached(source, weighted(Predicate), Known) -> known_serial(Known, Serial) ; Serial = none ).

definition_is(answers(Lambda), Stamp) :-
    !,
    answer_facts(Lambda, Facts),
    Facts == Stamp.
definition_is(Predicate, Serial) :-
    cached(source, weighted(Predicate), Known),
    known_serial(Known, Serial),
    known_mark(Known, Mark),
    is_unchanged(Predicate, Mark),
    known_weights(Known, Weights),
    weights_stamp(Predicate, Weights).

read_definition(Predicate, Trains, Places, Definition) :-
    predicate_head(Predicate, Head),
    Predicate = _:Indicator,
    (   \+ predicate_property(Head, defined)
    ->  raise(existence_error(procedure, Indicator), undefined_input, Places)
    ;   predicate_property(Head, foreign)
    ->  raise(domain_error(weighted_rule, Indicator), not_a_literal, Places)
    ;   Trains == false,
        \+ weight_family(Predicate, _),
        only_facts(Predicate, Facts)
    ->  Definition = clauses(Facts, [], none)
    ;   all_facts(Predicate, FactPairs)
    ->  read_clauses(Predicate, Trains, FactPairs, [], Definition)
    ;   predicate_rules(Predicate, Rules),
        (   Rules == computed
        ->  Definition = computed
        ;   with_generated(Predicate, FactPairs),
            read_clauses(Predicate, Trains, FactPairs, Rules, Definition)
        )
    ).

% Most predicates are ground facts, which go to the engine with no list between.
only_facts(Predicate, Facts) :-
    \+ has_rules(Predicate),
    predicate_head(Predicate, Module:Fact),
    cache_symbols(Symbols),
    (   has_weights(Predicate)
    ->  member(Reader, [noted_fact, weighted_fact]),
        \+ ( Reader == noted_fact, stored_relation(Predicate, _, _) ),
        Goal = call(tprism_weights:Reader, Predicate, Fact, Weight)
    ;   predicate_property(Module:Fact, tabled)
    ->  Goal-Weight = clause(Module:Fact, true)-unit
    ;   Goal-Weight = (Module:Fact)-unit
    ),
    catch(facts_create(Symbols, Fact-Weight, system:Goal, Facts), error(instantiation_error, _),
          ( note_open_facts(Predicate), fail )),
    facts_size(Facts, Count, _),
    (   Reader == noted_fact -> predicate_property(Module:Fact, number_of_clauses(Count)) ; true ),
    !.

% The same, as a list.
all_facts(Predicate, Pairs) :-
    \+ has_rules(Predicate),
    predicate_head(Predicate, Head),
    (   stored_relation(Predicate, _, _) -> true
    ;   predicate_property(Head, number_of_clauses(Count))
    ),
    (   has_weights(Predicate), nonvar(Count), Reader = noted_fact ; Reader = weighted_fact ),
    fact_pairs(Predicate, Reader, Pairs),
    length(Pairs, Count),
    !.

fact_pairs(Predicate, Reader, Pairs) :-
    findall(Fact-Weight, ( call(tprism_weights:Reader, Predicate, Fact, Weight), ground(Fact) ),
            Pairs).

with_generated(Predicate, Pairs) :-
    fact_pairs(Predicate, weighted_fact, Written),
    generated_facts(Predicate, Written, Generated),
    append(Written, Generated, Pairs).

rule_pairs(Rules, Pairs) :-
    findall(Clause-Weight, member(rule(Clause, Weight, _, _), Rules), Pairs).

read_clauses(Predicate, Trains, FactPairs, Rules, clauses(Facts, Rules, RuleWeights)) :-
    cache_symbols(Symbols),
    predicate_head(Predicate, _:Fact),
    rule_pairs(Rules, RulePairs),
    facts_create(Symbols, Fact-Weight, lists:member(Fact-Weight, FactPairs), Facts),
    facts_create(Symbols, weight(Number)-Weight, lists:nth0(Number, RulePairs, _-Weight),
                 RuleWeights),
    (   ( Trains == true ; weight_family(Predicate, _) )
    ->  append(FactPairs, RulePairs, Pairs),
        clause_keys(Pairs, Entries),
        parameter_rows(Predicate, Trains, Entries, Family, Rows),
        family_table(Family, Table),
        same_length(FactPairs, FactRows),
        append(FactRows, RuleRows, Rows),
        facts_use_parameters(Facts, Table, FactRows),
        facts_use_parameters(RuleWeights, Table, RuleRows)
    ;   true
    ).

%!  present_weights(+Predicate, +Semiring, -Pairs) is det.
%
%   Pairs holds `Clause-Weight` for each fact and then each rule, as they weigh now.

present_weights(Predicate, Semiring, Pairs) :-
    predicate_head(Predicate, Head),
    (   predicate_property(Head, defined)
    ->  true
    ;   Predicate = _:Indicator,
        raise(existence_error(procedure, Indicator), undefined_input)
    ),
    with_generated(Predicate, FactPairs),
    findall(rule(Clause, Weight, _, _), written_rule(Predicate, Clause-Weight, _), Rules),
    read_clauses(Predicate, false, FactPairs, Rules, clauses(Facts, _, RuleWeights)),
    rule_pairs(Rules, RulePairs),
    append(FactPairs, RulePairs, Written),
    pairs_keys(Written, Clauses),
    facts_weights(Facts, Semiring, OfFacts),
    facts_weights(RuleWeights, Semiring, OfRules),
    append(OfFacts, OfRules, Weights),
    pairs_keys_values(Pairs, Clauses, Weights).
