:- module(tprism, []).

/** <module> Logic programs as tensor equations

A clause is a product of tensors, and a predicate is the sum of its clauses. Prolog finds the
proofs of a goal; a C++ core evaluates their equations and trains the tensors.

```
tensor_atom(v(E), [100]) :- entity(E).
tensor_atom(r(_), [100]).

scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).

?- findall(scores(S,R,O), triple(S,R,O), Goals), learn(Goals, [loss(ce), label(3)]).
?- tensor_top(scores(paris, capital_of, _), 3, Best).
```

Each module that uses the library has its own parameters. See matrix_table/1 for Datalog,
formula_holds/1 for first-order formulas, proof_weight/3 for weighted rules, and probability/3 for
possible worlds.
*/

:- reexport(tprism/tensor/words, except([prob_tensor/2])).
:- reexport(tprism/tensor/declarations, [set_index_range/2]).
:- reexport(tprism/tensor/query, [tensor_value/2, tensor_top/3]).
:- reexport(tprism/tensor/probf, [probf/1, probf/2]).
:- reexport(tprism/tensor/assign).
:- reexport(tprism/learning/learn).
:- reexport(tprism/learning/evaluate).
:- reexport(tprism/learning/model, [save_model/1, load_model/1]).
:- reexport(tprism/program/update, [add_facts/1, remove_facts/1]).
:- reexport(tprism/rules/read, [once_each/1]).
:- reexport(tprism/datalog/table).
:- reexport(tprism/datalog/count).
:- reexport(tprism/datalog/matrix, except([print_grid/3, is_vector/1])).
:- reexport(tprism/formulas/formula, [formula_holds/1, formula_count/2]).
:- reexport(tprism/program/weights, [(trainable)/1, op(700, xfx, ::), op(1150, fx, trainable)]).
:- reexport(tprism/weighted/query, [proof_weight/2, proof_weight/3, clause_weight/2]).
:- reexport(tprism/weighted/proofs).
:- reexport(tprism/worlds/probability, [probability/2, probability/3, most_probable/3]).
:- reexport(tprism/files/facts).
:- reexport(tprism/files/save).
:- reexport(tprism/files/example_files).
:- reexport(tprism/files/tensorlog).
:- reexport(tprism/pictures/picture).
:- reexport(tprism/toplevel/log_value).
:- reexport(tprism/toplevel/plan).
:- reexport(tprism/support/settings, [tprism_statistics/1]).
:- use_module(tprism/weighted/feed, []).

:- initialization(tprism_saved_state:restore, restore_state).

:- multifile user:message_hook/3.

% A program that had a predicate of such a name before the library did loads as quietly as it did.
user:message_hook(ignored_weak_import(_, From:Indicator), warning, _) :-
    memberchk(Indicator, [ add_facts/1, remove_facts/1, once_each/1, matrix_table_property/2,
                           index_range/2, reduce_by/2, log_value/2, probability/2,
                           probability/3, most_probable/3
                         ]),
    sub_atom(From, 0, _, _, tprism_).
