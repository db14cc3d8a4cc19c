:- module(tprism_picture_graphs,
          [ explanation_dot/2,
            proof_dot/2,
            dot_to_svg/2
          ]).

/** <module> Graphviz pictures
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(lists), [member/2, nth1/3]).
:- autoload(library(process), [process_create/3, process_wait/2]).
:- use_module('../support/errors').
:- use_module(text).

:- meta_predicate digraph(0, -).

digraph(Body, Text) :-
    with_output_to(string(Text),
                   ( format('digraph {~n  node [shape=box, style=rounded, fontname=Helvetica];~n  \c
                             edge [color=gray40, arrowsize=0.7, fontname=Helvetica,
                                   fontsize=11];~n'),
                     Body,
                     format('}~n')
                   )).

% Graphviz reads entities in a label, as well as backslashes.
label(Terms, Label) :-
    maplist(term_label, Terms, Lines),
    maplist(escaped, Lines, Escaped),
    atomic_list_concat(Escaped, '\\n', Label).

escaped(Text, Escaped) :-
    foldl(replace, ['\\'-'\\\\', '"'-'\\"', (&)-'&amp;'], Text, Escaped).

replace(Old-New, Before, After) :-
    atomic_list_concat(Parts, Old, Before),
    atomic_list_concat(Parts, New, After).

%!  explanation_dot(+Graph, -Text) is det.
%
%   Each goal points to the terms of its sum, and each term to its subgoals.

explanation_dot(Graph, Text) :-
    findall(Hash-Number, ( nth1(Number, Graph, node(Goal, _)), variant_sha1(Goal, Hash) ), Pairs),
    sort(1, @<, Pairs, Distinct),
    list_to_assoc(Distinct, NumberOf),
    digraph(forall(nth1(Number, Graph, Node), write_goal(NumberOf, Number, Node)), Text).

write_goal(NumberOf, Number, node(Goal, Paths)) :-
    label([Goal], Label),
    format('  g~d [label="~w"];~n', [Number, Label]),
    forall(nth1(Term, Paths, Path), write_path(NumberOf, Number, Term, Path)).

write_path(NumberOf, Number, Term, path(Subgoals, Words)) :-
    label(Words, Label),
    (   Words == [] -> Look = 'shape=point' ; Look = 'style=filled, color=gray92, fontsize=11' ),
    format('  t~d_~d [label="~w", ~w];~n  g~d -> t~d_~d [arrowhead=none];~n',
           [Number, Term, Label, Look, Number, Number, Term]),
    forall(member(Subgoal, Subgoals),
           ( (   Subgoal = subgoal(Goal, Indices) -> Marks = [Indices] ; Goal-Marks = Subgoal-[] ),
             variant_sha1(Goal, Hash),
             get_assoc(Hash, NumberOf, Target),
             label(Marks, Mark),
             format('  t~d_~d -> g~d [label="~w"];~n', [Number, Term, Target, Mark])
           )).

%!  proof_dot(+Proof, -Text) is det.

proof_dot(Proof, Text) :-
    digraph(write_proof(none, Proof, 0, _), Text).

write_proof(Parent, Proof, Number, Next) :-
    (   nonvar(Proof), Proof = proof(Goal, Weight, Proofs) -> true ; type_error(proof, Proof) ),
    must_be(number, Weight),
    must_be(list, Proofs),
    label([Goal], Label),
    (   Proofs == [] -> Look = ', style="rounded,filled", fillcolor=gray92' ; Look = '' ),
    format('  p~d [label="~w\\n~4g"~w];~n', [Number, Label, Weight, Look]),
    (   Parent == none -> true ; format('  p~d -> p~d;~n', [Parent, Number]) ),
    First is Number + 1,
    foldl(write_proof(Number), Proofs, First, Next).

%!  dot_to_svg(+Dot, -Svg) is det.

dot_to_svg(Dot, Svg) :-
    (   absolute_file_name(path(dot), Program, [access(execute), file_errors(fail)])
    ->  true
    ;   raise(existence_error(program, dot), needs_graphviz)
    ),
    process_create(Program, ['-Tsvg'], [stdin(pipe(In)), stdout(pipe(Out)), process(Process)]),
    call_cleanup(( call_cleanup(( set_stream(In, encoding(utf8)), write(In, Dot) ), close(In)),
                   set_stream(Out, encoding(utf8)),
                   read_string(Out, _, Svg)
                 ),
                 ( close(Out), process_wait(Process, Status) )),
    (   Status == exit(0) -> true ; raise(process_error(dot, Status), needs_graphviz) ).
