:- module(tprism_embeddings,
          [ save_embedding_from_pattern/4, save_embedding_from_pattern/5,
            save_embedding_from_pattern_with_value/5, save_embedding_from_pattern_with_value/6,
            set_embeddings/4
          ]).

/** <module> T-PRISM's embedding files, which give tensors fixed values

An array is in the group `train` or `test`. It is named for its tensor, with `_` for punctuation:
`tensor_w_0_` is `w(0)`, and `tensor_in_` has a row for each `in(Row)` or `get(in, Row)`.
*/

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [flatten/2, member/2, nth0/3, select/4, subset/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../files/arrays').
:- use_module('../files/hdf5').
:- use_module('../files/long_json').
:- use_module('../files/streams').
:- use_module('../tensor/assign').
:- use_module('../tensor/graph').
:- use_module('../tensor/search').
:- use_module('../learning/examples').

:- meta_predicate
    save_embedding_from_pattern(?, 0, +, +),
    save_embedding_from_pattern(?, 0, +, +, +),
    save_embedding_from_pattern_with_value(?, ?, 0, +, +),
    save_embedding_from_pattern_with_value(?, ?, 0, +, +, +).

%!  save_embedding_from_pattern(?Axes, :Goal, +Tensor, +Base) is det.
%!  save_embedding_from_pattern(?Axes, :Goal, +Tensor, +Base, +Format) is det.
%!  save_embedding_from_pattern_with_value(?Axes, ?Value, :Goal, +Tensor, +Base) is det.
%!  save_embedding_from_pattern_with_value(?Axes, ?Value, :Goal, +Tensor, +Base, +Format) is det.
%
%   Saves an array for `tensor(Atom)` that has Value, or 1, at each solution of Goal. An axis has
%   the values that its variable takes, in standard order, and Base.txt lists them. Format `hdf5`
%   writes Base.h5, and `npy` writes Base.npy and Base.npy.json.

save_embedding_from_pattern(Axes, Goal, Tensor, Base) :-
    save_embedding_from_pattern(Axes, Goal, Tensor, Base, hdf5).

save_embedding_from_pattern(Axes, Goal, Tensor, Base, Format) :-
    save_embedding_from_pattern_with_value(Axes, 1, Goal, Tensor, Base, Format).

save_embedding_from_pattern_with_value(Axes, Value, Goal, Tensor, Base) :-
    save_embedding_from_pattern_with_value(Axes, Value, Goal, Tensor, Base, hdf5).

save_embedding_from_pattern_with_value(Axes, Value, Goal, Tensor, Base, Format) :-
    must_be(list, Axes),
    must_be(oneof([hdf5, npy]), Format),
    findall(Axes-Value, Goal, Found),
    must_be(ground, Found),
    (   Found == [] -> raise(existence_error(proof, Goal), "an array cannot be empty") ; true ),
    findall(Keys, ( nth0(Axis, Axes, _), axis_keys(Found, Axis, Keys) ), KeyLists),
    maplist(positions, KeyLists, Positions),
    sort(1, @<, Found, Distinct),
    maplist(entry(Positions), Distinct, Entries),
    maplist(length, KeyLists, Shape),
    apply_settings,
    table_of_entries(Shape, 1, Shape, Entries, Table),
    table_make_dense(Table),
    array_name(Tensor, Name),
    write_array(Format, Base, Name, Shape, Table),
    atom_concat(Base, '.txt', KeysFile),
    with_text_file(KeysFile, Out,
                   ( format(Out, 'axis,index,label~n', []),
                     forall(( nth0(Number, KeyLists, Own), nth0(Position, Own, Key) ),
                            format(Out, '~d,~d,~w~n', [Number, Position, Key]))
                   )).

axis_keys(Found, Axis, Keys) :-
    findall(Key, ( member(Row-_, Found), nth0(Axis, Row, Key) ), All),
    sort(All, Keys).

positions(Keys, Assoc) :-
    findall(Key-Position, nth0(Position, Keys, Key), Pairs),
    list_to_assoc(Pairs, Assoc).

entry(Positions, Keys-Value, Place-Value) :-
    maplist(get_assoc, Keys, Positions, Place).

write_array(hdf5, Base, Name, Shape, Table) :-
    table_values(Table, 0, Shape, Lists),
    flatten(Lists, Numbers),
    atom_concat(Base, '.h5', File),
    atom_concat('train/', Name, Path),
    write_datasets(File, [dataset(Path, float, Shape, Numbers, [])]).
write_array(npy, Base, Name, Shape, Table) :-
    atom_concat(Base, '.npy', File),
    write_npy(File, Shape, Table),
    atom_concat(File, '.json', Index),
    with_text_file(Index, Out,
                   write_json(Out, json([filename=File, name=Name, group=train, shape=Shape]))).

array_name(Tensor, Name) :-
    format(string(Text), '~w', [Tensor]),
    split_string(Text, "[](),'$", "", Parts),
    findall(Part, ( member(Word, Parts), Word \== "", member(Part, [Word, "_"]) ), Joined),
    atomic_list_concat(Joined, Name).

%!  set_embeddings(+Module, +Goals, +Group, +Files) is det.
%
%   Sets the tensors of Goals that Files have. What a file lacks for `test`, it takes from `train`.

set_embeddings(_, _, _, []) :-
    !.
set_embeddings(Module, Goals, Group, Files) :-
    findall(Name-Source,
            ( member(Own, [Group, train]), member(File, Files), array_in(File, Own, Name, Source) ),
            Found),
    sort(1, @<, Found, Arrays),
    list_to_assoc(Arrays, SourceOf),
    example_cases(Module, Goals, [], Cases),
    with_graph(Module, false, prove(Cases), matches(SourceOf, Matches)),
    (   Matches == [] -> print_message(warning, tprism(unused_embeddings(Files))) ; true ),
    forall(member(match(_, Atom, File-Options), Matches), set_tensor(Atom, file(File), Options)).

array_in(File, Group, Name, Source) :-
    (   is_hdf5_file(File)
    ->  stored_datasets(File, Datasets),
        member(Path-_, Datasets),
        atomic_list_concat([Group, Name], /, Path),
        Source = File-[name(Path)]
    ;   read_json_object(File, Fields),
        subset([filename=Stored, name=Name, group=Groups], Fields),
        maplist(atom, [Stored, Name])
    ->  flatten(Groups, Each),
        memberchk(Group, Each),
        Source = Stored-[]
    ;   raise(domain_error(tensor_file, File), expected('HDF5, or the JSON of an .npy file'),
              [file(File)])
    ).

prove(Cases, Search) :-
    find_cases(Search, error, Cases, _).

matches(SourceOf, Matches, Search) :-
    search_graph(Search, Graph),
    graph_leaf_count(Graph, Count),
    findall(match(Name, Module:Tensor, Source),
            ( between(1, Count, Next),
              Leaf is Next - 1,
              graph_leaf_atom(Graph, Leaf, Module:Atom),
              once(( named(Atom, Tensor, Name), get_assoc(Name, SourceOf, Source) ))
            ),
            Found),
    sort(1, @<, Found, Matches).

named(Atom, Atom, Name) :-
    array_name(tensor(Atom), Name).
named(get(Whole, Row), get(Whole, _), Name) :-
    integer(Row),
    array_name(tensor(Whole), Name).
named(Atom, Pattern, Name) :-
    Atom =.. [Functor|Arguments],
    select(Row, Arguments, '', Blanked),
    integer(Row),
    maplist(open_if_blank, Blanked, Open),
    Pattern =.. [Functor|Open],
    array_name(tensor([Functor|Blanked]), Name).

open_if_blank(Argument, Open) :-
    (   Argument == '' -> true ; Open = Argument ).

:- multifile tprism_messages:warning//1.

tprism_messages:warning(unused_embeddings(Files)) -->
    [ 'No array in ~w is named for a tensor of the goals'-[Files] ].
