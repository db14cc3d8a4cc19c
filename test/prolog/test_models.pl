:- module(test_models, []).

:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(library(tprism)).
:- use_module(support).

model(Module) :-
    program("tensor_atom(v(_), [2]).  tensor_atom(w(N), [N]).  tensor_atom(mask, [2]).
             tensor_atom(s, []).
             p(K) :- tensor(v(K), [i]), tensor(v, [o,i]), tensor(s, []).
             q :- tensor(mask, [i]).", Module).

keys(['caf\u00e9', "text", f(-1, 'a b'), [], '[]', 1.5, '$VAR'(1)]).

filled(M) :-
    model(M),
    keys(Keys),
    forall(nth1(N, Keys, Key), set_tensor(M:v(Key), [N, 0.5], [trainable(true)])),
    set_tensor(M:w(1), [1]),
    set_tensor(M:w(2), [2, 3]),
    set_tensor(M:s, 2),
    set_tensor(M:mask, facts([X], W, member(X-W, [left-1, right-4]))).

is_whole(M) :-
    keys(Keys),
    forall(nth1(N, Keys, Key), ( get_tensor(M:v(Key), Row), near(Row, [N, 0.5]) )),
    tensor_top(M:p("text"), 1, ['$VAR'(1)-28.5]),
    tensor_top(M:q, 1, [right-4.0]),
    get_tensor(M:w(1), [1.0]),
    get_tensor(M:w(2), [2.0, 3.0]),
    learn(M:[p([])-[[]]], [epochs(1)]),
    get_tensor(M:s, 2.0),
    \+ get_tensor(M:v([]), [4.0, 0.5]).

saved_bytes(Bytes) :-
    filled(M),
    scratch_file(safetensors, File),
    save_model(M:File),
    read_file_to_codes(File, Bytes, [type(binary)]).

replaced(Bytes, Old, New, Changed) :-
    once(( append(Before, Rest, Bytes), append(Old, After, Rest) )),
    append([Before, New, After], Changed).

refused(Bytes, Parts) :-
    scratch_file(safetensors, Bytes, File),
    model(M),
    set_tensor(M:s, 9),
    raises(load_model(M:File), domain_error(_, _), [File|Parts]),
    get_tensor(M:s, 9.0),
    get_tensor(M:v, []).

:- begin_tests(models).

test(round_trip) :-
    saved_bytes(Bytes),
    scratch_file(safetensors, Bytes, File),
    model(M),
    get_tensor(M:v(used_before), _),
    load_model(M:File),
    is_whole(M).

test(format_version_1_opens) :-
    fixture('model-1.safetensors', File),
    model(M),
    load_model(M:File),
    is_whole(M).

test(format_version_2_opens, Values == [2.0, 3.0, 0.0]) :-
    fixture('model-2.safetensors', File),
    program("tensor_atom(links, [1000,1000]).  at(X, Y) :- tensor(links, [X,Y]).", M),
    load_model(M:File),
    findall(V, ( member(X-Y, [0-1, 999-5, 5-999]), tensor_value(M:at(X, Y), V) ), Values).

test(keys_are_not_bounded_by_the_stacks) :-
    maplist(model, [From, To]),
    scratch_file(safetensors, File),
    format(atom(Stem), 'http://example.org/"\u00e9\U0001F600\\\n~`xt~1000|', []),
    forall(( between(1, 2000, N), atom_concat(Stem, N, Key) ), set_tensor(From:v(Key), [N, 0])),
    thread_create(( save_model(From:File), load_model(To:File) ), Thread,
                  [stack_limit(30_000_000)]),
    thread_join(Thread),
    atom_concat(Stem, 1999, Late),
    get_tensor(To:v(Late), [1999.0, 0.0]).

test(a_version_1_checkpoint_resumes) :-
    fixture('checkpoint-1.safetensors', Fixture),
    scratch_file(safetensors, File),
    copy_file(Fixture, File),
    model(Resumed),
    learn(Resumed:[p(a)-b, p(b)-c], [epochs(4), seed(1), checkpoint(File)]),
    get_tensor(Resumed:v, Found),
    % From a run that was never stopped. It cannot be repeated here, because a seed gives other
    % first values under SWI-Prolog 10.
    near(Found, [[-0.08822003, 0.08011458], [-0.04077650, -0.06214778], [0.13226001, -0.19606866]]).

test(doubles_survive_a_load_in_single_precision) :-
    model(From),
    model(To),
    scratch_file(safetensors, File),
    in_double(( set_tensor(From:s, 0.1), save_model(From:File) )),
    load_model(To:File),
    get_tensor(To:s, 0.1).

test(truncated) :-
    saved_bytes(Bytes),
    length(Bytes, Size),
    Last is Size - 1,
    forall(member(Kept, [0, 5, 100, Last]),
           ( length(Start, Kept), prefix(Start, Bytes), refused(Start, []) )).

test(damaged, forall(member(Old-New-Parts,
                            [ `version":"1"`-`version":"9"`-['version 9'],
                              `"tprism"`-`"others"`-[save_model],
                              `-(0,v(`-`-(9,v(`-[header]
                            ]))) :-
    saved_bytes(Bytes),
    replaced(Bytes, Old, New, Changed),
    refused(Changed, Parts).

test(another_shape) :-
    saved_bytes(Bytes),
    scratch_file(safetensors, Bytes, File),
    program("tensor_atom(v(_), [3]).", M),
    raises(load_model(M:File), domain_error(model_file, _), ['v/1', '[2]']).

test(a_failed_save_leaves_no_draft) :-
    filled(M),
    scratch_file(safetensors, Folder),
    make_directory(Folder),
    raises(save_model(M:Folder), _, []),
    atom_concat(Folder, '*.part', Pattern),
    expand_file_name(Pattern, []).

:- end_tests(models).
