:- module(test_mutations, []).

% Damaged copies of good files must load, or raise an error that has a message of ours.

:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(library(time)).
:- use_module(library(tprism)).
:- use_module(support).

:- public mutate_for/1.

sample(cfacts, `# :- p(a,b)\n# :- trainable(p,2)\np\tx\ty\t0.5\nq\t"z"\t1e3\n`).
sample(exam, `p/oi\ta\tb\tc\nq\td\n`).
sample(examples, `p(a,Y)\t+p(a,'b,c')\t-p(a,d)\nq(X,Y) +q(a,b)\n`).
sample(ppr, `p(X,Y) :- q(X,'a b'), assign(Y,c) {r1}. # c\np(X,_) :- {w(F) : h(X,F)}.\n`).
sample(tlog, `p(X,Y) <= q(X,Z) & r(Z,Y) // w(F) | h(X,F)\n`).
sample(pl, `0.5::p(a, "b").\nq(1.0e3).\n`).
sample(csv, `a;"b""c";1,5\r\nd;e;2\r\n`).
sample(npy, Bytes) :-
    Header = `{'descr': '<i2', 'fortran_order': True, 'shape': (2, 2), }\n`,
    length(Header, Length),
    append([[0x93|`NUMPY`], [1, 0, Length, 0], Header, [1, 0, 2, 0, 3, 0, 4, 0]], Bytes).
sample(idx, [0, 0, 8, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 2, 3, 4]).
sample(safetensors, Bytes) :-
    member(Name, ['model-1.safetensors', 'weights-1.safetensors']),
    fixture(Name, File),
    read_file_to_codes(File, Bytes, [type(binary)]).

load(Extension, M, File) :-
    (   memberchk(Extension, [cfacts, pl]) -> load_facts(M:File, [])
    ;   memberchk(Extension, [exam, examples]) -> load_examples(File, _)
    ;   memberchk(Extension, [ppr, tlog]) -> load_tensorlog(M:File)
    ;   Extension == csv -> load_facts(M:File, [as(e/2), types([atom, atom, weight])])
    ;   Extension == safetensors -> load_model(M:File)
    ;   set_tensor(M:v(_), file(File))
    ).

mutated(_, Bytes, Changed) :-
    length(Bytes, Length),
    random_between(0, Length, At),
    length(Before, At),
    append(Before, Rest, Bytes),
    random_member(Known, [0|Bytes]),
    random_between(0, 255, Any),
    random_member(Added, [[], [Known], [Known], [Any], `99999999999999999999`, `-1`, `1e999`]),
    random_member(Dropped, [0, 1, 1, 4, 9999]),
    (   length(Gone, Dropped), append(Gone, After, Rest) -> true ; After = [] ),
    append([Before, Added, After], Changed).

survives(Seed, Extension, Good) :-
    set_random(seed(Seed)),
    random_between(1, 3, Count),
    length(Steps, Count),
    foldl(mutated, Steps, Good, Bytes),
    scratch_file(Extension, Bytes, File),
    program("tensor_atom(v(_), [2]).  tensor_atom(w(N), [N]).  tensor_atom(mask, [2]).
             tensor_atom(s, []).  :- dynamic e/2, p/2.", M),
    (   catch(warnings(call_with_time_limit(10, load(Extension, M, File)), _), Error, true)
    ->  true
    ;   Error = failed
    ),
    delete_file(File),
    (   ( var(Error) ; is_explained(Error) ) -> true ; throw(unexplained(Extension, Error)) ).

is_explained(error(_, context(_, Own))) :-
    nonvar(Own),
    Own = tprism(_, _).
is_explained(error(syntax_error(_), file(_, _, _, _))).

mutate_for(Seconds) :-
    get_time(Start),
    between(1000, infinite, Seed),
    forall(sample(Extension, Bytes),
           catch(survives(Seed, Extension, Bytes), Error, ( print(Seed-Error), nl ))),
    get_time(Now),
    Now - Start > Seconds,
    !.

:- begin_tests(mutations).

test(survives, forall(sample(Extension, Bytes))) :-
    forall(between(1, 60, Seed), survives(Seed, Extension, Bytes)).

:- end_tests(mutations).
