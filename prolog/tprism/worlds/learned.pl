:- module(tprism_world_learned,
          [ use_learned_weights/4
          ]).

/** <module> Giving choices the parameters that weighted rules have for the same clauses
*/

:- use_module(library(apply), [convlist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../program/weights').
:- use_module('../tensor/families').
:- use_module('../weighted/parameters').
:- use_module(kinds).

%!  use_learned_weights(+Graph, +Notes, +Trains:boolean, -Families) is det.

use_learned_weights(Graph, Notes, Trains, Families) :-
    (   trie_gen(Notes, learned(_), _)
    ->  findall(Predicate-(Entry-(Choice/Outcome)),
                ( choice_name(Graph, 0, Choice, Name),
                  outcome_entry(Name, Notes, Outcome, Predicate, Entry)
                ),
                Pairs),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        convlist(use_family(Graph, Trains), Groups, Families)
    ;   Families = []
    ).

choice_name(Graph, From, Choice, Name) :-
    ground_choice_name(Graph, From, Own),
    (   Choice-Name = From-Own ; Next is From + 1, choice_name(Graph, Next, Choice, Name) ).

outcome_entry(fact(Module:Fact, Number, Weight), Notes, 0, Predicate, Key-Weight) :-
    learned_predicate(Notes, Module:Fact, Predicate),
    (   Number == 1 -> Key = Fact ; Key = Number-Fact ).
outcome_entry(rule(Reference, Head, _), Notes, 0, Predicate, Entry) :-
    learned_predicate(Notes, Head, Predicate),
    rule_entry(Notes, Predicate, Reference, Entry).
outcome_entry(one_of(Disjunction, Module:Heads, _), Notes, Outcome, Predicate, Entry) :-
    nth0(Outcome, Heads, Head),
    learned_predicate(Notes, Module:Head, Predicate),
    rule_entry(Notes, Predicate, Disjunction/Outcome, Entry).

learned_predicate(Notes, Module:Head, Predicate) :-
    call_kind(Notes, Module, Head, clauses(Predicate, _, learned, _)).

% A rule whose body computes its weight has no entry.
rule_entry(Notes, Predicate, Name, Entry) :-
    (   trie_insert(Notes, has_entries(Predicate), true) -> note_entries(Notes, Predicate) ; true ),
    trie_lookup(Notes, entry(Name), Entry).

note_entries(Notes, Predicate) :-
    findall(Reference-Pair, written_rule(Predicate, Pair, Reference), Found),
    pairs_keys_values(Found, References, Pairs),
    clause_keys(Pairs, Entries),
    pairs_keys_values(Named, References, Entries),
    forall(member(Reference-Entry, Named),
           ( rule_name(Predicate, Reference, Name), trie_insert(Notes, entry(Name), Entry) )).

rule_name(Module:_, Reference, Name) :-
    clause(_, Written, Reference),
    strip_module(Module:Written, Home, Whole),
    (   marked_body(Home:Whole, one_of(Disjunction, Outcome, _, _), _)
    ->  Name = Disjunction/Outcome
    ;   Name = Reference
    ).

use_family(Graph, Trains, Predicate-Uses, Family) :-
    (   Trains == true, is_trainable(Predicate) -> Adds = true ; Adds = false ),
    (   Adds == true -> true ; weight_family(Predicate, _) ),
    keysort(Uses, Sorted),
    group_pairs_by_key(Sorted, Groups),
    pairs_keys_values(Groups, Entries, Outcomes),
    parameter_rows(Predicate, Adds, Entries, Family, Rows),
    pairs_keys_values(Placed, Rows, Outcomes),
    findall(parameter(Choice, Outcome, Row),
            ( member(Row-Own, Placed), Row >= 0, member(Choice/Outcome, Own) ),
            Parameters),
    family_table(Family, Table),
    ground_use_parameters(Graph, Table, Parameters),
    Adds == true.
