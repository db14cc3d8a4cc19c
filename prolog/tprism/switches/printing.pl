:- module(tprism_switch_printing,
          [ print_graph/1,
            print_graph/2,
            print_graph/3,
            print_tree/1,
            print_tree/2,
            print_tree/3
          ]).

/** <module> Printing explanations
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [option/3]).

%!  print_graph(+Graph) is det.
%!  print_graph(+Graph, +Options) is det.
%!  print_graph(+Stream, +Graph, +Options) is det.
%
%   The options `lr(Text)`, `or(Text)` and `and(Text)` replace `<=>`, `v` and `&`.

print_graph(Graph) :-
    print_graph(Graph, []).

print_graph(Graph, Options) :-
    print_graph(current_output, Graph, Options).

print_graph(Stream, Graph, Options) :-
    option(lr(Iff), Options, <=>),
    option(or(Or), Options, v),
    option(and(And), Options, &),
    maplist(text_of, [Iff, Or, And], Signs),
    forall(member(Node, Graph), print_node(Stream, Signs, Node)).

text_of(Sign, Text) :-
    (   is_list(Sign) -> format(atom(Text), '~s', [Sign]) ; Text = Sign ).

print_node(Stream, [Iff, Or, And], Node) :-
    Node =.. [node, Goal, Paths|Number],
    print_factor(Stream, Goal, Number),
    (   Paths = [Only], arg(1, Only, []), arg(2, Only, [])
    ->  true
    ;   foldl(print_path(Stream, Or, And), Paths, Iff, _)
    ),
    nl(Stream).

print_path(Stream, Or, And, Path, Lead, Or) :-
    Path =.. [path, Subgoals, Switches|Number],
    append(Subgoals, Switches, Factors),
    format(Stream, '~n~t~w~5|', [Lead]),
    (   Factors == [] -> write(Stream, ' true') ; true ),
    format(atom(Between), ' ~w ', [And]),
    foldl(print_joined(Stream, Number, Between), Factors, ' ', _),
    forall(member(One, Number), format(Stream, '  {~w}', [One])).

print_joined(Stream, OfPath, Between, Factor, Lead, Between) :-
    write(Stream, Lead),
    (   OfPath == [] -> Goal-Number = Factor-[] ; Factor =.. [_, Goal|Number] ),
    print_factor(Stream, Goal, Number).

print_factor(Stream, Goal, Number) :-
    write(Stream, Goal),
    forall(member(One, Number), format(Stream, ' [~w]', [One])).

%!  print_tree(+Tree) is det.
%!  print_tree(+Tree, +Options) is det.
%!  print_tree(+Stream, +Tree, +Options) is det.
%
%   The option is `indent(Columns)`, by default 3.

print_tree(Tree) :-
    print_tree(Tree, []).

print_tree(Tree, Options) :-
    print_tree(current_output, Tree, Options).

print_tree(Stream, Tree, Options) :-
    option(indent(Columns), Options, 3),
    format(string(Step), '|~t~*|', [Columns]),
    print_branch(Stream, Step, "", Tree).

print_branch(Stream, Step, Margin, Tree) :-
    (   Tree = [Goal|Branches] -> true ; Goal-Branches = Tree-[] ),
    format(Stream, '~s~w~n', [Margin, Goal]),
    string_concat(Margin, Step, Deeper),
    forall(member(Branch, Branches), print_branch(Stream, Step, Deeper, Branch)).
