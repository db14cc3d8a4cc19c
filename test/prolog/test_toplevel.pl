:- module(test_toplevel, []).

:- use_module(library(plunit)).
:- use_module(library(predicate_options)).
:- use_module(library(readutil)).
:- use_module(library(sgml)).
:- use_module(library(tprism)).
:- use_module(library(xpath)).
:- use_module(support).

% The texts of an SVG picture, which must be well formed.
picture_texts(What, Texts) :-
    scratch_file(svg, File),
    save_picture(What, File),
    read_file_to_string(File, Whole, [encoding(utf8)]),
    once(sub_string(Whole, Start, _, _, "<svg")),
    sub_string(Whole, Start, _, 0, Svg),
    open_string(Svg, Stream),
    load_xml(Stream, Document, [max_errors(0)]),
    \+ xpath(Document, //script, _),
    findall(Text, xpath(Document, //text(text), Text), Texts).

hostile('<script>"&amp;\\N').

shows(Texts, Term) :-
    format(atom(Text), '~q', [Term]),
    assertion(memberchk(Text, Texts)).

write_file(File, Format, Arguments, Age) :-
    setup_call_cleanup(open(File, write, Out), format(Out, Format, Arguments), close(Out)),
    get_time(Now),
    Time is Now - Age,
    set_time_file(File, _, [modified(Time)]).

:- begin_tests(toplevel).

% A Prolog that was built without its manual has no help/1.
:- if(exists_source(library(help))).
:- use_module(library(help)).
:- use_module(library(prolog_xref)).

test(every_export_has_help,
     forall(( module_property(tprism, exports(All)), member(Name/Arity, All) ))) :-
    % In 9.2, help/1 does not read a file whose head it has seen while it read another.
    functor(Head, Name, Arity),
    predicate_property(tprism:Head, file(File)),
    xref_source(File, [comments(store), silent(true)]),
    with_output_to(string(Text), with_flag(help_pager, false, help(Name/Arity))),
    assertion(( sub_string(Text, _, _, _, " is det")
              ; sub_string(Text, _, _, _, " is semidet")
              ; sub_string(Text, _, _, _, " is nondet")
              )).
:- endif.

test(a_matrix_prints_its_size) :-
    program("e(a,b).  e(b,c).", M),
    matrix_eval(M:closure(e/2), Matrix),
    format(string(Text), '~p', [Matrix]),
    assertion(sub_string(Text, 0, _, _, "<tprism_matrix>(3 facts")).

test(make_takes_effect) :-
    scratch_file(pl, File),
    Program = ':- use_module(library(tprism)).  :- matrix_table p/1.  p(X) :- e(X).  ~w::e(~w).
               t :- operator(scale(~w)), tensor(constant(1), []).',
    program("", M),
    write_file(File, Program, [1, 1, 1], 100),
    load_files(M:File, []),
    Answers = ( findall(X, M:p(X), [N]), proof_weight(M:e(N), W), tensor_value(M:t, W), W =:= N ),
    \+ \+ ( N = 1, Answers ),
    write_file(File, Program, [2, 2, 2], 0),
    warnings(make, _),
    N = 2,
    once(Answers).

test(an_explanation_graph) :-
    hostile(Name),
    program("tensor_atom(v(_), [2]).  top(X) :- subgoal(part(X), [i]), part(X).
             part(X) :- tensor(v(X), [i]).", M),
    picture_texts(M:explanation(top(Name)), Texts),
    maplist(shows(Texts), [top(Name), part(Name), tensor(v(Name), [i])]).

test(a_proof) :-
    hostile(Name),
    picture_texts(proof(p(Name), 0.5, [proof(q, 1.0, [])]), Texts),
    maplist(shows(Texts), [p(Name), 0.5, q]).

test(a_loss_curve) :-
    program("tensor_atom(w, []).  p :- tensor(w, []).", M),
    learn(M:[p-3.0], [validate([p-2.0]), history(History)]),
    picture_texts(loss(History), Texts),
    maplist(shows(Texts), [loss, validation, epoch, 10]).

test(matrices) :-
    hostile(Name),
    clauses_module([e(Name, b)], M),
    matrix_eval(M:e/2, Matrix),
    picture_texts(matrix(Matrix), Texts),
    maplist(shows(Texts), [Name, b]),
    picture_texts(matrix([[1, -2], [0, 3]]), ['0', '1', '0', '1']),
    raises(picture_texts(matrix([[1], [2, 3]]), _), domain_error(matrix, _), []).

test(options_are_declared) :-
    once(check_predicate_option(tprism:learn/2, 2, epochs(3))),
    once(check_predicate_option(tprism:probability/3, 3, seed(1))),
    raises(check_predicate_option(tprism:learn/2, 2, epoch(3)), existence_error(option, _), []),
    raises(check_predicate_option(tprism:load_facts/2, 2, skip(a)), type_error(_, a), []).

:- end_tests(toplevel).
