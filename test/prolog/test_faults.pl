:- module(test_faults, []).

:- use_module(library(plunit)).
:- use_module(library(process)).
:- use_module(library(readutil)).
:- use_module(library(thread)).
:- use_module(library(zlib)).
:- use_module(library(tprism)).
:- use_module(support).

:- public refuse_all/1, save_for_ever/1.

all_languages(Module) :-
    program(":- dynamic e/2.  e(1,2).  e(2,3).  e(3,1).
             :- matrix_table path/2.
             path(X,Y) :- e(X,Y).  path(X,Y) :- e(X,Z), path(Z,Y).
             0.5::two(X,Y) :- e(X,Z), e(Z,Y).
             tensor_atom(v(_), [4]).  tensor_atom(fixed, [2], [init(zeros), trainable(false)]).
             next(X, _) :- tensor(v(X), [i]), tensor(v, [o,i]).
             half :- operator(sigmoid), tensor(fixed, [0]).", Module).

ask_all(M) :-
    answer_count(M:path(1, _), 3),
    formula_count(M:(e(X, Y), \+ e(Y, X), path(Y, X)), 3),
    proof_weight(M:two(1, 3), 0.5),
    tensor_value(M:half, 0.5),
    matrix_eval(M:reach([1], e/2), Reached),
    matrix_count(Reached, 3).

% Each round brings a constant that no earlier one had.
churn(M, First, Last) :-
    forall(between(First, Last, Round),
           ( atom_concat(node, Round, Node),
             assertz(M:e(Node, 1)),
             answer_count(M:path(Node, _), 3),
             proof_weight(M:two(Node, 2), 0.5),
             tensor_value(M:half, 0.5),
             retract(M:e(Node, 1)),
             (   Round mod 20 =:= 0 -> garbage_collect_clauses, garbage_collect_atoms ; true )
           )).

churn_growth(M, First-Last, Kilobytes) :-
    resident_kilobytes(Before),
    churn(M, First, Last),
    resident_kilobytes(After),
    Kilobytes is After - Before.

resident_kilobytes(Kilobytes) :-
    read_file_to_string('/proc/self/statm', Text, []),
    split_string(Text, " ", "", [_, Pages|_]),
    number_string(Count, Pages),
    Kilobytes is 4 * Count.

% Another Prolog, with this file loaded and its address space capped at 2 GB.
child(Goal, Options) :-
    current_prolog_flag(executable, Prolog),
    module_property(test_faults, file(File)),
    format(atom(Text), 'test_faults:~q', [Goal]),
    process_create(path(sh),
                   [ '-c', 'ulimit -v 2000000; exec "$@"', sh, Prolog, '-p', 'library=prolog',
                     '-g', Text, '-t', halt, File
                   ], Options).

too_much("tensor_atom(v, [1000000,1000000]).  p :- tensor(v, [i,j]).", resource_error(_)).
too_much("tensor_atom(v, [30000,30000]).  p :- tensor(v, [i,j]).", resource_error(_)).
too_much("tensor_atom(v, [9999]).  p :- tensor(v, [i]), tensor(v, [j]), tensor(v, [k]).",
         resource_error(_)).
too_much("tensor_atom(v, S) :- length(S, 63), maplist(=(1), S).
          p :- length(I, 63), maplist(=(0), I), tensor(v, I).", representation_error(_)).
too_much("tensor_atom(v, [2]).  p :- numlist(1, 63, L), maplist(factor, L).
          factor(N) :- tensor(v, [i(N)]).", representation_error(_)).
too_much("p :- nest(200000, Deep), tensor(constant(Deep), []).
          nest(0, 1) :- !.  nest(N, [X]) :- M is N - 1, nest(M, X).", representation_error(_)).

refuse_all(Claims) :-
    forall(too_much(Text, Formal), ( program(Text, M), raises(tensor_value(M:p, _), Formal, []) )),
    program("tensor_atom(v(_), [1000]).", M),
    forall(member(File, Claims), raises(set_tensor(M:v(_), file(File)), _, [File])),
    get_tensor(M:v(a), _),
    Formula = (Formula, true),
    raises(formula_holds(Formula), representation_error(max_nesting), ['1,000,000']),
    Expression = transpose(Expression),
    raises(matrix_eval(Expression, _), representation_error(max_nesting), []).

claims_terabytes(Open, File) :-
    scratch_file(idx, File),
    setup_call_cleanup(call(Open, File, write, Out, [type(binary)]),
                       maplist(put_byte(Out), [0,0,13,2, 255,255,255,255, 0,0,3,232, 1,2,3,4]),
                       close(Out)).

large_model(Module) :-
    program("tensor_atom(v, [500000]).  tensor_atom(count, []).", Module).

save_for_ever(File) :-
    large_model(M),
    get_tensor(M:count, _),
    set_tensor(M:v, facts([I], member(I, [499999]))),
    between(1, infinite, Count),
    set_tensor(M:count, Count),
    save_model(M:File),
    (   Count =:= 1 -> writeln(saved), flush_output ; true ),
    fail.

:- begin_tests(faults).

test(threads_query_beside_training) :-
    all_languages(M),
    findall(next(X, Y), M:e(X, Y), Examples),
    Asking = forall(between(1, 100, _), ask_all(M)),
    Training = forall(between(1, 20, _), learn(M:Examples, [label(2), epochs(20)])),
    concurrent(4, [Asking, Training, Asking, Asking], []),
    evaluate(M:Examples, [loss(Loss)], [label(2)]),
    assertion(Loss < 1.2).

test(threads_share_a_matrix) :-
    all_languages(M),
    matrix_eval(M:closure(e/2), Shared),
    Counting = forall(between(1, 200, _),
                      ( matrix_eval(M:(Shared - e/2), Rest), matrix_count(Rest, 6) )),
    concurrent(3, [Counting, Counting, Counting], []).

% A leak shows in every stretch, whereas the heap may take a single step of 2 MB at any time.
test(memory_stays_flat, condition(exists_file('/proc/self/statm'))) :-
    all_languages(M),
    churn(M, 1, 3000),
    maplist(churn_growth(M), [3001-5500, 5501-8000, 8001-10500], Growths),
    msort(Growths, [_, Median, _]),
    assertion(Median < 500).

test(too_much_is_refused_under_a_cap) :-
    maplist(claims_terabytes, [open, gzopen], Claims),
    child(refuse_all(Claims), []).

test(a_killed_save_leaves_a_whole_file, forall(member(Delay, [0.003, 0.011, 0.029, 0.047]))) :-
    scratch_file(safetensors, File),
    child(save_for_ever(File), [stdout(pipe(Out)), process(Child)]),
    read_line_to_string(Out, "saved"),
    sleep(Delay),
    process_kill(Child, kill),
    process_wait(Child, killed(9)),
    close(Out),
    large_model(M),
    load_model(M:File),
    tensor_value(M:tensor(v, [499999]), 1.0).

:- end_tests(faults).
