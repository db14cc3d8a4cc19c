:- module(test_commands, []).

% The commands upprism and tprism, as processes, and T-PRISM's additions to tensor programs.

:- use_module(library(tprism)).
:- use_module(library(tprism/files/hdf5), [has_hdf5/0]).
:- use_module(library(apply)).
:- use_module(library(filesex)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(prism_support).
:- use_module(support).

command(Folder, Name, Arguments, Status, Output) :-
    format(atom(Relative), 'app/~w.pl', [Name]),
    absolute_file_name(Relative, Script),
    current_prolog_flag(executable, Prolog),
    run_program(Prolog, [Script|Arguments], [cwd(Folder)], exit(Status), Output).

succeeds(Folder, Name, Arguments, Part) :-
    command(Folder, Name, Arguments, Status, Output),
    assertion(( Status == 0, sub_string(Output, _, _, _, Part) )).

saved(Text, Folder) :-
    scratch_file(run, Folder),
    make_directory(Folder),
    scratch_file(psm, Text, File),
    succeeds(Folder, upprism, [File], "").

typed(Type, Body, Value) :-
    format(string(Text), 'tensor_atom(w, [2,2], ~w). q :- ~w.', [Type, Body]),
    psm(Text, M),
    tensor_value(M:q, Value).

:- begin_tests(commands).

test(prism_main_gets_its_arguments) :-
    scratch_file(psm, "prism_main([A, B]) :- write(B-A), nl.", File),
    succeeds('.', upprism, [File, x, y], "y-x").

test(placeholders_in_hdf5, condition(has_hdf5)) :-
    saved("tensor_atom(get(in, _), [3]).
           tensor_atom(w, [3,3]).
           output(Y, X) :- matrix(w, [j,i]), vector(get(in, X), [i]).
           one_hot(X, X) :- between(0, 2, X).
           prism_main :-
               save_embedding_from_pattern([X,I], one_hot(X,I), tensor(in), in),
               findall(output(Y, X), ( between(0, 2, X), Y is (X + 1) mod 3 ), Goals),
               save_placeholder_goals('data.h5', [output(A, B)], Goals),
               save_expl_graph('m.expl.json', 'm.flags.json', [output(A, B)]).", Folder),
    Common = ['--input', m, '--dataset', 'data.h5', '--embedding', 'in.h5', '--sgd_loss', ce_pl],
    succeeds(Folder, tprism,
             [train, '--sgd_learning_rate', '0.1', '--max_iterate=50'|Common], "accuracy 1.0000"),
    succeeds(Folder, tprism, [test, '--output', 'out.npy'|Common], "accuracy 1.0000"),
    directory_file_path(Folder, 'out.npy', Written),
    program("tensor_atom(out, [3,3]).", M),
    set_tensor(M:out, file(Written)),
    get_tensor(M:out, [[A, B, C]|_]),
    assertion(B > max(A, C)).

test(pair_losses_and_a_config_file, forall(member(Loss, [mse, rmse_pair]))) :-
    saved("tensor_atom(v(_), [2]).
           p(X) :- tensor(v(X), [i]).
           prism_main :- save_expl_graph('m.expl.json', 'm.flags.json', [[p(a), p(b)]]).", Folder),
    scratch_file(json, "{\"max_iterate\": 900, \"sgd_learning_rate\": 0.003}", Config),
    succeeds(Folder, tprism, [train, '--input', m, '--config', Config, '--sgd_loss', Loss],
             "\nloss 0.00").

test(an_unknown_flag) :-
    command('.', tprism, [train, '--sgd_speed', '1'], Status, Output),
    assertion(( Status \== 0, sub_string(Output, _, _, _, "--sgd_speed") )).

test(slices_and_prob_tensor) :-
    psm("tensor_atom(v, [4]).
         part :- tensor(v, [r(i, 1, 3)]).
         shares :- prob_tensor(v, [i]).", M),
    set_tensor(M:v, [0, 1, 2, 0]),
    tensor_value(M:part, Part),
    near(Part, [1, 2]),
    tensor_value(M:shares, [First|_]),
    Expected is 1 / (2 + e + e**2),
    near(First, Expected).

test(types) :-
    typed(symmetric, "tensor(w, [i,j])", [[_, A], [B, _]]),
    near(A, B),
    typed(orthogonal, "tensor(w, [i,k]), tensor(w, [j,k])", Product),
    near(Product, [[1, 0], [0, 1]], 1.0e-3),
    typed(low_rank, "tensor(w, [i,j])", [[P, Q], [R, S]]),
    Determinant is P * S - Q * R,
    near(Determinant, 0).

test(adadelta_takes_its_first_step) :-
    program("tensor_atom(w, [], [init(zeros)]). q :- tensor(w, []).", M),
    learn(M:[q], [ loss(value), optimizer(adadelta), learning_rate(1), epsilon(0.01),
                   square_decay(0.9), epochs(1), progress(false) ]),
    get_tensor(M:w, Found),
    Expected is -sqrt(0.01) / sqrt(0.1 + 0.01),
    near(Found, Expected).

:- end_tests(commands).
