:- module(tprism_picture,
          [ save_picture/2
          ]).

/** <module> Pictures of graphs, proofs, losses and matrices
*/

:- use_module(library(error), [must_be/2]).
:- use_module('../support/errors').
:- use_module('../files/streams').
:- use_module('../tensor/probf').
:- use_module(charts).
:- use_module(graphs).

:- meta_predicate save_picture(:, +).

%!  save_picture(:What, +File) is det.
%
%   What is one of these. File ends in `.svg`, or for the first two in `.dot` or `.gv`. Those two
%   need Graphviz to make SVG.
%
%     - explanation(Goal)
%     - proof(Goal, Weight, Proofs)
%       As best_proof/3 gives it.
%     - loss(History)
%       As learn/2 gives it.
%     - matrix(Matrix)
%       From matrix_eval/2, or nested lists of numbers.

save_picture(Module:What, Spec) :-
    must_be(nonvar, What),
    absolute_file_name(Spec, File),
    file_name_extension(_, Extension, File),
    picture(What, Module, Kind, Text),
    (   Kind-Extension == dot-svg
    ->  dot_to_svg(Text, Written)
    ;   memberchk(Kind-Extension, [svg-svg, dot-dot, dot-gv])
    ->  Written = Text
    ;   raise(domain_error(picture_file, File), picture_extension)
    ),
    with_new_file(File, Stream, ( set_stream(Stream, encoding(utf8)), write(Stream, Written) )).

picture(explanation(Goal), Module, Kind, Text) =>
    Kind = dot,
    (   probf(Module:Goal, Graph) -> true ; raise(existence_error(proof, Goal), "") ),
    explanation_dot(Graph, Text).
picture(proof(Goal, Weight, Proofs), _, Kind, Text) =>
    Kind = dot,
    proof_dot(proof(Goal, Weight, Proofs), Text).
picture(loss(History), _, Kind, Text) =>
    Kind = svg,
    loss_svg(History, Text).
picture(matrix(Matrix), _, Kind, Text) =>
    Kind = svg,
    matrix_svg(Matrix, Text).
picture(Other, _, _, _) =>
    raise(domain_error(picture, Other),
          expected('explanation(Goal), a proof, loss(History) or matrix(Matrix)')).
