:- module(test_cluster, []).

% Runs under mpirun, beside the same program in one process.

:- use_module(library(tprism)).
:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(support).

has_mpi :-
    absolute_file_name(path(mpirun), _, [access(execute), file_errors(fail)]),
    tprism_engine:foreign_file('tprism_mpi.so', Module),
    exists_file(Module).

% Each process reports one term.
run(Count, Text, Status, Terms) :-
    scratch_file(report, Report),
    format(string(Whole),
           ":- set_prolog_flag(tprism_threads, 1).
            :- ~d > 1 -> set_prolog_flag(tprism_cluster, mpi) ; true.
            report(Term) :-
                open(~q, append, Out), format(Out, '~~q.~~n', [Term]), close(Out).
            rank(Rank) :- tprism_statistics(S), get_dict(rank, S, Rank).
            ~w", [Count, Report, Text]),
    child_prolog(Whole, [Prolog|Arguments]),
    (   Count == 1
    ->  run_program(Prolog, Arguments, [], Status, Output)
    ;   Environment = [ 'OMPI_ALLOW_RUN_AS_ROOT'=1, 'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM'=1,
                        'OMPI_MCA_rmaps_base_oversubscribe'=1, 'OMPI_MCA_mpi_yield_when_idle'=1,
                        'PRTE_MCA_rmaps_default_mapping_policy'=':oversubscribe',
                        'MPIEXEC_TIMEOUT'=100
                      ],
        run_program(path(mpirun), ['-n', Count, Prolog|Arguments], [environment(Environment)],
                    Status, Output)
    ),
    (   exists_file(Report) -> read_file_to_terms(Report, Terms, []) ; Terms = Output ).

models("tensor_atom(v(E), [4]) :- between(0, 299, E).
        scores(S, _) :- tensor(v(S), [i]), tensor(v, [o,i]).
        goals(Goals) :- findall(scores(S, O), ( between(1, 41, S), O is S * 7 ), Goals).
        :- trainable e/2.
        0.5::e(1, 2).  0.5::e(1, 3).  0.5::e(2, 3).  0.5::e(3, 1).
        p(X, Y) :- e(X, Y).  p(X, Y) :- e(X, Z), e(Z, Y).
        ").

:- begin_tests(cluster, [condition(has_mpi)]).

test(the_same_models) :-
    models(Models),
    string_concat(Models,
                  "main :-
                       set_prolog_flag(tprism_precision, double), goals(Goals),
                       forall(member(Own, [ [loss(ce), n3(0.01)],
                                            [loss(ce), candidates(9), clip(0.1)],
                                            [loss(hinge), optimizer(adagrad)] ]),
                              learn(Goals, [label(2), batch_size(8), epochs(2), seed(1)|Own])),
                       evaluate(Goals, [mrr(Mrr), loss(Loss)], [label(2)]),
                       get_tensor(v(7), Row),
                       learn([p(1, 2), p(1, 3)-false, p(2, 1), p(3, 2)], [semantics(worlds)]),
                       learn([p(1, _)-2, p(2, _)-1, p(3, _)-2, p(1, _)-3],
                             [optimizer(sgd), l2(0.1), batch_size(3)]),
                       findall(W, clause_weight(e(_, _), W), Weights),
                       report([Mrr, Loss, Row, Weights]).", Text),
    run(1, Text, exit(0), [Alone]),
    run(3, Text, Status, Found),
    assertion(Status == exit(0)),
    near(Found, [Alone, Alone, Alone], 1.0e-8).

test(a_closure, Found == [Alone, Alone]) :-
    scratch_file(tsv, File),
    format(string(Text),
           ":- dynamic e/2.  :- matrix_table right/2, left/2.
            right(X, Y) :- e(X, Y).  right(X, Y) :- e(X, Z), right(Z, Y).  right(1, unlisted).
            left(X, Y) :- e(X, Y).  left(X, Y) :- left(X, Z), e(Z, Y).
            main :-
                forall(( between(1, 300, X), Y is X + 1 ), assertz(e(X, Y))),
                answer_count(right(_, _), Right), answer_count(left(_, _), Left),
                save_facts(left(_, _), ~q),
                load_facts(~q, [as(saved/2), types([integer, integer])]),
                aggregate_all(count-sum(X * Y), saved(X, Y), Saved),
                report([Right, Left, Saved]).", [File, File]),
    run(1, Text, exit(0), [Alone]),
    assertion(Alone = [45151, 45150, 45150-_]),
    run(2, Text, exit(0), Found).

test(each_holds_its_share, [forall(member(Order, [same, reversed])), Counts == [Count, Count]]) :-
    format(string(Text),
           ":- dynamic e/2.  :- matrix_table path/2.
            path(X, Y) :- e(X, Y).  path(X, Y) :- e(X, Z), path(Z, Y).
            from(X) :- rank(Rank), between(1, 40000, K),
                (   ~q-Rank == reversed-1 -> X is 40001 - K ; X = K ).
            main :-
                forall(( from(X), Y is X + 1 ), assertz(e(n(X), n(Y)))),
                answer_count(path(_, _), Count),
                tprism_statistics(S), get_dict(peak_bytes, S, Bytes), report(Count-Bytes).",
           [Order]),
    run(1, Text, exit(0), [Count-Whole]),
    run(2, Text, exit(0), Found),
    pairs_keys_values(Found, Counts, Bytes),
    assertion(( sum_list(Bytes, Sum), Sum < 1.2 * Whole )).

test(a_closure_that_falls_back, Found == [3, 3]) :-
    run(2, ":- matrix_table path/2.  e(1, 2).  e(2, 3).
            path(X, Y) :- e(X, Y).  path(X, Y) :- e(X, Z), path(Z, Y), !.
            main :- answer_count(path(_, _), Count), report(Count).", exit(0), Found).

test(no_process_waits_for_one_that_is_gone, Found == [cluster]) :-
    models(Models),
    string_concat(Models,
                  "main :- rank(1), !.
                   main :- goals(Goals),
                       catch(learn(Goals, [label(2)]), error(system_error(Why), _), report(Why)).",
                  Text),
    run(2, Text, exit(0), Found).

test(a_killed_run_resumes) :-
    models(Models),
    scratch_file(checkpoint, File),
    format(string(Text),
           "~w
            train(Epochs, More) :-
                goals(Goals), learn(Goals, [label(2), seed(1), epochs(Epochs)|More]).
            main :- exists_file(~q), !, train(6, [checkpoint(~q)]), get_tensor(v(7), R), report(R).
            main :- current_prolog_flag(tprism_cluster, none), !,
                train(6, []), get_tensor(v(7), R), report(R).
            main :- train(3, [checkpoint(~q)]),
                (   rank(1) -> current_prolog_flag(pid, Self), process_kill(Self, kill) ; true ),
                train(6, [checkpoint(~q)]).", [Models, File, File, File, File]),
    run(1, Text, exit(0), [Whole]),
    run(2, Text, Status, _),
    assertion(Status \== exit(0)),
    run(3, Text, exit(0), Resumed),
    near(Resumed, [Whole, Whole, Whole], 1.0e-4).

:- end_tests(cluster).
