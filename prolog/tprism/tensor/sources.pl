:- module(tprism_sources,
          [ source_table/4
          ]).

/** <module> The sources of set_tensor/2
*/

:- use_module(library(apply), [exclude/3, maplist/2, maplist/3, maplist/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(error), [must_be/2, domain_error/2]).
:- use_module(library(lists), [append/3, list_to_set/2, max_list/2, member/2, nth0/3]).
:- use_module(library(ordsets), [ord_disjoint/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../files/arrays').
:- use_module(declarations).
:- use_module(families).
:- use_module(labels).
:- use_module(stacks).

%!  source_table(+Source, +Destination, +Options, -Staged) is det.
%
%   Destination is `destination(Module, Family, Atom, Rows)`, where Rows is `one`, `keys(Keys)` or
%   `open`. Staged is `staged(Table, RowKeys, AxisKeyPairs)`, where RowKeys is `keys(Keys)` or
%   just `rows`.

source_table(file(File), Destination, Options, staged(Table, rows, [])) :-
    !,
    read_array(File, Options, table_for(Destination), Table).
source_table(facts(Variables, Goal), Destination, _, Staged) :-
    !,
    fact_entries(Variables, 1, Goal, Destination, Found),
    list_to_set(Found, Entries),
    facts_table(Entries, Destination, Staged).
source_table(facts(Variables, Value, Goal), Destination, _, Staged) :-
    !,
    fact_entries(Variables, Value, Goal, Destination, Entries),
    facts_table(Entries, Destination, Staged).
source_table(Lists, Destination, _, staged(Table, rows, [])) :-
    (   is_list(Lists) -> length(Lists, Count)
    ;   number(Lists) -> Count = 1
    ;   domain_error(tensor_source, Lists)
    ),
    new_table(Destination, Count, Shape, Table),
    table_fill(Table, Shape, Lists).

% Count is the number of rows if the destination leaves that open.
whole_shape(destination(_, Family, _, Rows), Count, Shape) :-
    once(family(_, _, RowShape, Family)),
    (   Rows == one -> Shape = RowShape
    ;   Rows = keys(Keys) -> length(Keys, Listed), Shape = [Listed|RowShape]
    ;   Shape = [Count|RowShape]
    ).

new_table(Destination, Count, Shape, Table) :-
    whole_shape(Destination, Count, Shape),
    table_shape(Destination, Shape, RowShape, Rows),
    table_create(RowShape, Rows, Table).

table_shape(Destination, Shape, RowShape, Rows) :-
    (   arg(4, Destination, one) -> Rows = 1, RowShape = Shape ; Shape = [Rows|RowShape] ).

% A file's axes may be merged, so that 28 by 28 pixels fill a vector of 784.
table_for(Destination, Stored, Table) :-
    (   Stored = [Count|_] -> true ; Count = 1 ),
    whole_shape(Destination, Count, Shape),
    (   maplist(exclude(==(1)), [Stored, Shape], [StoredAxes, Axes]),
        merges(StoredAxes, Axes)
    ->  new_table(Destination, Count, _, Table)
    ;   arg(3, Destination, Atom),
        raise(domain_error(matching_shapes, Atom), file_shape(Stored, Shape))
    ).

merges([], []).
merges([Extent|Stored], [Extent|Axes]) :-
    merges(Stored, Axes).
merges([First, Second|Stored], Axes) :-
    Merged is First * Second,
    Axes = [Extent|_],
    Merged =< Extent,
    merges([Merged|Stored], Axes).

% An entry is Constants-Value. A pattern's key is the first constant.
fact_entries(Variables, Value, Goal, Destination, Entries) :-
    Destination = destination(Module, _, Atom, Rows),
    (   is_list(Variables) -> Listed = Variables ; Listed = [Variables] ),
    whole_shape(Destination, _, Shape),
    length(Shape, Rank),
    length(Listed, Given),
    (   Rows \== one, Given =:= Rank - 1
    ->  member_key(Atom, Key),
        Constants = [Key|Listed]
    ;   Given =:= Rank
    ->  Constants = Listed
    ;   raise(domain_error(matching_shapes, Atom), fact_rank(Given, Shape))
    ),
    findall(Constants-Value, Module:Goal, Entries),
    forall(member(Found-Number, Entries), ( must_be(ground, Found), must_be(number, Number) )).

facts_table(Entries, Destination, staged(Table, RowKeys, AxisKeys)) :-
    whole_shape(Destination, Count, Shape),
    pairs_keys(Entries, Tuples),
    (   arg(4, Destination, one)
    ->  RowKeys = rows,
        numberings(Shape, 0, 0, Tuples, Destination, [], Numberings, AxisKeys)
    ;   Shape = [_|RowShape],
        column(Tuples, 0, Firsts),
        row_numbering(Destination, Firsts, Count, RowKeys),
        numberings(RowShape, 0, 1, Tuples, Destination, [], Inner, AxisKeys),
        Numberings = [RowKeys|Inner]
    ),
    maplist(position_map, Numberings, Maps),
    maplist(placed_entry(Maps), Entries, Placed),
    table_shape(Destination, Shape, RowShape, Rows),
    table_of_entries(RowShape, Rows, Shape, Placed, Table).

column(Tuples, Column, Constants) :-
    maplist(nth0(Column), Tuples, Repeated),
    list_to_set(Repeated, Constants).

row_numbering(destination(_, _, _, keys(Keys)), _, _, keys(Keys)).
row_numbering(destination(_, _, Atom, open), Constants, Count, Numbering) :-
    (   Constants == []
    ->  raise(existence_error(tensor, Atom), no_members)
    ;   maplist(integer, Constants)
    ->  max_list([0|Constants], Last),
        Count is Last + 1,
        Numbering = rows
    ;   length(Constants, Count),
        Numbering = keys(Constants)
    ).

% Earlier holds Size-Keys for the axes before this one, the last first.
numberings([], _, _, _, _, _, [], []).
numberings([Size|Shape], Axis, Column, Tuples, Destination, Earlier, [Numbering|More], AxisKeys) :-
    column(Tuples, Column, Constants),
    (   maplist(integer, Constants)
    ->  Numbering = rows,
        Known = Earlier,
        AxisKeys = MoreKeys
    ;   axis_order(Destination, Size, Earlier, Constants, Keys),
        Numbering = keys(Keys),
        Known = [Size-Keys|Earlier],
        AxisKeys = [Axis-Keys|MoreKeys]
    ),
    NextAxis is Axis + 1,
    NextColumn is Column + 1,
    numberings(Shape, NextAxis, NextColumn, Tuples, Destination, Known, More, MoreKeys).

% Axes of one size give a constant the same position, so that they can be multiplied.
axis_order(Destination, Size, Earlier, Constants, Keys) :-
    findall(Known, known_order(Destination, Size, Earlier, Known), Orders),
    sort(Constants, Wanted),
    (   member(Known, Orders),
        sort(Known, Have),
        \+ ord_disjoint(Have, Wanted)
    ->  extended_order(Known, Constants, Keys)
    ;   member(Known, Orders),
        extended_order(Known, Constants, Keys),
        length(Keys, Count),
        Count =< Size
    ->  true
    ;   Keys = Constants
    ),
    length(Keys, Needed),
    (   Needed =< Size
    ->  true
    ;   arg(3, Destination, Atom),
        raise(domain_error(matching_shapes, Atom), too_many_constants(Needed, Size))
    ).

extended_order(Known, Constants, Keys) :-
    append(Known, Constants, Repeated),
    list_to_set(Repeated, Keys).

known_order(_, Size, Earlier, Keys) :-
    member(Size-Keys, Earlier).
known_order(destination(Module, Family, Atom, Rows), Size, _, Keys) :-
    axes_of_size(Module, Size, Other, Keys),
    % What is about to be replaced has no say.
    \+ ( Other == Family, ( atom(Atom) ; Rows \== one ) ).
known_order(destination(Module, _, _, _), Size, _, Keys) :-
    declared_pattern(Module, Pattern),
    % Some declarations work only for a given key.
    catch(listed_members(Module, Pattern, Members), error(_, _), fail),
    length(Members, Size),
    findall(Key, ( member(Atom-_, Members), member_key(Atom, Key) ), Keys).

position_map(rows, rows).
position_map(keys(Keys), Positions) :-
    findall(Key-Position, nth0(Position, Keys, Key), Pairs),
    list_to_assoc(Pairs, Positions).

placed_entry(Maps, Constants-Value, Positions-Value) :-
    maplist(position, Maps, Constants, Positions).

position(Map, Constant, Position) :-
    (   Map == rows -> Position = Constant
    ;   get_assoc(Constant, Map, Position) -> true
    ;   raise(existence_error(key, Constant), not_a_key)
    ).
