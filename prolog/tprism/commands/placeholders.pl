:- module(tprism_placeholders,
          [ save_placeholder_goals/2, save_placeholder_goals/3, save_placeholder_goals/4,
            save_placeholder_data/2, save_placeholder_data/3, save_placeholder_data/4,
            has_placeholders/1,
            placeholder/2,
            read_placeholder_data/3,
            filled_goals/3
          ]).

/** <module> T-PRISM's placeholders: a pattern of goals, and a table of what stands in it

A _group_ is `Placeholders-Rows`. In HDF5, group K from 0 is the array `K/data`.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/2, member/2, nth0/3, same_length/2, subset/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../files/arrays').
:- use_module('../files/hdf5').
:- use_module('../files/streams').
:- use_module(files).

%!  placeholder(?Number, ?Atom) is semidet.
%!  has_placeholders(@Term) is semidet.

placeholder(Number, Atom) :-
    (   integer(Number)
    ->  atomic_list_concat(['$placeholder', Number, $], Atom)
    ;   atom(Atom),
        atom_concat('$placeholder', Rest, Atom),
        atom_concat(Digits, $, Rest),
        atom_number(Digits, Number)
    ).

has_placeholders(Term) :-
    placeholders_in(Term, [_|_]).

placeholders_in(Term, Placeholders) :-
    findall(Number, ( sub_term(Part, Term), placeholder(Number, Part) ), Found),
    sort(Found, Numbers),
    maplist(placeholder, Numbers, Placeholders).

%!  save_placeholder_goals(?Patterns, +Goals) is det.
%!  save_placeholder_goals(+File, ?Patterns, +Goals) is det.
%!  save_placeholder_goals(+File, +Format, ?Patterns, +Goals) is det.
%
%   Binds the variables of Patterns to placeholders, and saves what the Goals have in their places.

save_placeholder_goals(Patterns, Goals) :- save_placeholder_goals('data.h5', Patterns, Goals).
save_placeholder_goals(File, Open, Goals) :- save_placeholder_goals(File, hdf5, Open, Goals).

save_placeholder_goals(File, Format, Patterns, Goals) :-
    must_be(list, Patterns),
    must_be(list, Goals),
    maplist(term_variables, Patterns, Groups),
    maplist(matching_rows(Goals), Patterns, Groups, Data),
    term_variables(Patterns, Variables),
    foldl(next_placeholder, Variables, 1, _),
    save_placeholder_data(File, Format, Groups, Data).

matching_rows(Goals, Pattern, Variables, Rows) :-
    findall(Variables, member(Pattern, Goals), Rows).

next_placeholder(Atom, Number, Next) :-
    placeholder(Number, Atom),
    Next is Number + 1.

%!  save_placeholder_data(+Placeholders, +Data) is det.
%!  save_placeholder_data(+File, +Placeholders, +Data) is det.
%!  save_placeholder_data(+File, +Format, +Placeholders, +Data) is det.
%
%   Both lists have an element for each group. With Format `json`, the file is File and `1_0`.

save_placeholder_data(Names, Data) :- save_placeholder_data('data.h5', Names, Data).
save_placeholder_data(File, Names, Data) :- save_placeholder_data(File, hdf5, Names, Data).

save_placeholder_data(File, Format, Names, Data) :-
    must_be(oneof([hdf5, json, npy, pb, pbtxt]), Format),
    must_be(list(list(list(ground))), Data),
    (   pairs_keys_values(Groups, Names, Data),
        forall(member(Own-Rows, Groups),
               ( maplist(placeholder, _, Own), maplist(same_length(Own), Rows) ))
    ->  true
    ;   raise(domain_error(placeholders, Names), expected('one for each column of the data'))
    ),
    (   Format == hdf5,
        has_hdf5,
        foldl(group_datasets, Groups, Each, 0, _)
    ->  append(Each, Datasets),
        write_datasets(File, Datasets)
    ;   (   Format == json -> atom_concat(File, '1_0', Path) ; Path = File ),
        write_terms(Path, [tprism_placeholders(1)|Groups])
    ).

% They are read back as doubles.
group_datasets(Names-Rows, [ dataset(Data, integer, [Count, Width], Values, [placeholders-Names]),
                             dataset(Columns, integer, [Width], Numbers, [])
                           ], Group, Next) :-
    Next is Group + 1,
    append(Rows, Values),
    Values = [_|_],
    forall(member(Value, Values), ( integer(Value), abs(Value) < 1 << 53 )),
    length(Rows, Count),
    length(Names, Width),
    maplist(placeholder, Numbers, Names),
    atom_concat(Group, '/data', Data),
    atom_concat(Group, '/columns', Columns).

%!  read_placeholder_data(+File, +Patterns, -Groups) is det.

read_placeholder_data(File, Patterns, Groups) :-
    (   \+ exists_file(File), atom_concat(File, '1_0', Path), exists_file(Path) -> true
    ;   Path = File
    ),
    (   is_hdf5_file(Path)
    ->  stored_datasets(Path, Datasets),
        findall(Group,
                ( nth0(Position, Patterns, Pattern),
                  stored_group(Path, Datasets, Position, Pattern, Group)
                ),
                Groups)
    ;   own_terms(Path, tprism_placeholders(1), Groups)
    ).

% A file from elsewhere has a column for each of the pattern's placeholders.
stored_group(File, Datasets, Position, Pattern, Names-Rows) :-
    stored_integers(File, Datasets, Position, '/data', Rows),
    (   stored_integers(File, Datasets, Position, '/columns', Numbers)
    ->  maplist(placeholder, Numbers, Names)
    ;   placeholders_in(Pattern, Names)
    ),
    (   maplist(same_length(Names), Rows)
    ->  true
    ;   raise(domain_error(placeholders, Names), expected('one for each column'), [file(File)])
    ).

stored_integers(File, Datasets, Position, Suffix, Integers) :-
    atom_concat(Position, Suffix, Name),
    memberchk(Name-Shape, Datasets),
    with_precision(double, read_array(File, [name(Name)], one_row, Table)),
    table_values(Table, 0, Shape, Floats),
    mapsubterms(whole, Floats, Integers).

one_row(Shape, Table) :-
    table_create(Shape, 1, Table).

whole(Float, Integer) :-
    float(Float),
    Integer is integer(Float).

%!  filled_goals(+Groups, +Pattern, -Goals) is det.
%
%   Goals has `Goal-Values` for each row of the groups that have all Pattern's placeholders. Values
%   pairs those with what stands for them.

filled_goals(Groups, Pattern, Goals) :-
    placeholders_in(Pattern, Own),
    (   Own == []
    ->  Goals = [Pattern-[]]
    ;   \+ ( member(Some-_, Groups), subset(Own, Some) )
    ->  raise(existence_error(dataset, Pattern), "no file after --dataset fills its placeholders")
    ;   findall(Open-Values,
                ( member(Names-Rows, Groups),
                  subset(Own, Names),
                  pairs_keys_values(Values, Names, Row),
                  mapsubterms(value_in(Values), Pattern, Open),
                  member(Row, Rows)
                ),
                Goals)
    ).

value_in(Values, Name, Value) :-
    atom(Name),
    memberchk(Name-Value, Values).
