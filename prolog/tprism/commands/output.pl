:- module(tprism_command_output,
          [ write_output/6
          ]).

/** <module> The values of the goals, in the array that T-PRISM's scripts expect

Its axes are the saved goals; the members of a list of goals; the rows of the data, where there are
placeholders; and then those of a value.
*/

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, flatten/2, nth0/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../files/arrays').
:- use_module('../tensor/graph').
:- use_module('../tensor/search').
:- use_module('../learning/examples').
:- use_module(placeholders).

%!  write_output(+Name, +Module, +Loss, +Patterns, +Filled, -File) is det.

write_output(Name, Module, Loss, Patterns, Filled, File) :-
    maplist(arranged(Loss), Patterns, Filled, Arranged),
    flatten(Arranged, Goals),
    example_cases(Module, Goals, [], Cases),
    with_graph(Module, false, prove(Cases, Nodes), values(Goals, Nodes, Values)),
    (   shape(Arranged, Outer) -> true ; length(Goals, Count), Outer = [Count] ),
    (   shape(Values, Flat)
    ->  true
    ;   raise(domain_error(matching_shapes, Name), "the goals' values make no one array")
    ),
    table_create(Flat, 1, Table),
    table_fill(Table, Flat, Values),
    Flat = [_|Inner],
    append(Outer, Inner, Shape),
    (   file_name_extension(_, npy, Name) -> File = Name ; atom_concat(Name, '.npy', File) ),
    write_npy(File, Shape, Table).

arranged(Loss, Pattern, Filled, Arranged) :-
    pairs_keys(Filled, Rows),
    (   \+ has_placeholders(Pattern)
    ->  Own = Pattern
    ;   is_list(Pattern)
    ->  findall(Column, ( nth0(Place, Pattern, _), maplist(nth0(Place), Rows, Column) ), Own)
    ;   Own = Rows
    ),
    (   Loss == nll, \+ is_list(Pattern) -> Arranged = [Own] ; Arranged = Own ).

prove(Cases, Nodes, Search) :-
    find_cases(Search, error, Cases, Nodes).

values(Goals, Nodes, Values, Search) :-
    pairs_keys_values(Answers, Goals, Nodes),
    ready_graph(Search, Answers, _),
    search_graph(Search, Graph),
    graph_values(Graph, Nodes, Values).

shape(Lists, Shape) :-
    (   is_list(Lists)
    ->  length(Lists, Count),
        Count > 0,
        Shape = [Count|Inner],
        maplist(has_shape(Inner), Lists)
    ;   Shape = []
    ).

has_shape(Shape, Lists) :-
    shape(Lists, Shape).
