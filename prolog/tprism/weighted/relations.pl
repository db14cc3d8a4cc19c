:- module(tprism_relations,
          [ weighted_symbols/1,
            predicate_stamp/2,
            definition_of/4,
            present_weights/3
          ]).

/** <module> A predicate's facts and rules, as the engine holds them

They are kept for each thread, in the database `weighted`, until the predicate changes.
*/

:- use_module(library(lists), [append/3, member/2, nth0/3, same_length/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module('../engine').
:- use_module('../errors').
:- use_module('../predicates').
:- use_module('../datalog/database').
:- use_module('../tensor/families').
:- use_module(bodies).
:- use_module(parameters).
:- use_module(weights).

%!  weighted_symbols(-Symbols) is det.

weighted_symbols(Symbols) :-
    database_symbols(weighted, Symbols).

%!  predicate_stamp(+Predicate, -Stamp) is det.
%
%   It changes whenever the definition may.

predicate_stamp(Predicate, stamp(Generation, Weights, Members, Trainable)) :-
    predicate_head(Predicate, Head),
    generation(Head, Generation),
    weights_generation(Weights),
    (   weight_family(Predicate, Family) -> family_version(Family, Members) ; Members = none ),
    (   is_trainable(Predicate) -> Trainable = true ; Trainable = false ).

%!  definition_of(+Predicate, +Learns:boolean, +Places, -Definition) is det.
%
%   Definition is `computed`, or `clauses(Facts, Rules, RuleWeights)`. Facts is a handle. Rules
%   are those of predicate_rules/2, and RuleWeights is a handle of the facts `weight(RuleNumber)`.
%   With Learns, a trainable predicate's weights become parameters.

definition_of(Predicate, Learns, Places, Definition) :-
    predicate_stamp(Predicate, Stamp),
    (   Learns == true, is_trainable(Predicate) -> Trains = true ; Trains = false ),
    (   cached(weighted, definition(Predicate), Stamp-Trained-Known),
        ( Trains == false ; Trained == true )
    ->  Definition = Known
    ;   read_definition(Predicate, Trains, Places, Definition),
        predicate_stamp(Predicate, stamp(_, _, Members, _)),
        Stamp = stamp(Generation, Weights, _, Trainable),
        (   Definition == computed
        ->  true
        ;   cache(weighted, definition(Predicate),
                  stamp(Generation, Weights, Members, Trainable)-Trains-Definition)
        )
    ).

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
        ;   fact_pairs(Predicate, weighted_fact, FactPairs),
            read_clauses(Predicate, Trains, FactPairs, Rules, Definition)
        )
    ).

% Most predicates are ground facts, which go to the engine with no list between.
only_facts(Predicate, Facts) :-
    \+ has_rules(Predicate),
    predicate_head(Predicate, Module:Fact),
    weighted_symbols(Symbols),
    (   has_weights(Predicate)
    ->  member(Reader, [noted_fact, weighted_fact]),
        Goal = call(tprism_weights:Reader, Predicate, Fact, Weight)
    ;   Goal-Weight = (Module:Fact)-unit
    ),
    catch(facts_create(Symbols, Fact-Weight, system:Goal, Facts), error(instantiation_error, _),
          fail),
    facts_size(Facts, Count, _),
    (   Reader == noted_fact -> predicate_property(Module:Fact, number_of_clauses(Count)) ; true ),
    !.

% The same, as a list.
all_facts(Predicate, Pairs) :-
    \+ has_rules(Predicate),
    predicate_head(Predicate, Head),
    predicate_property(Head, number_of_clauses(Count)),
    (   has_weights(Predicate), Reader = noted_fact ; Reader = weighted_fact ),
    fact_pairs(Predicate, Reader, Pairs),
    length(Pairs, Count),
    !.

fact_pairs(Predicate, Reader, Pairs) :-
    findall(Fact-Weight, ( call(tprism_weights:Reader, Predicate, Fact, Weight), ground(Fact) ),
            Pairs).

rule_pairs(Rules, Pairs) :-
    findall(Clause-Weight, member(rule(Clause, Weight, _, _), Rules), Pairs).

read_clauses(Predicate, Trains, FactPairs, Rules, clauses(Facts, Rules, RuleWeights)) :-
    weighted_symbols(Symbols),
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
    definition_of(Predicate, false, [], Definition),
    (   Definition = clauses(Facts, Rules, RuleWeights)
    ->  fact_pairs(Predicate, weighted_fact, FactPairs),
        rule_pairs(Rules, RulePairs),
        append(FactPairs, RulePairs, Written),
        pairs_keys(Written, Clauses),
        facts_weights(Facts, Semiring, OfFacts),
        (   Rules == [] -> OfRules = [] ; facts_weights(RuleWeights, Semiring, OfRules) ),
        append(OfFacts, OfRules, Weights),
        pairs_keys_values(Pairs, Clauses, Weights)
    ;   Pairs = []
    ).
