:- module(tprism_model,
          [ save_model/1,
            load_model/1,
            write_model/4,
            read_model/3,
            install_model/3
          ]).

/** <module> Saved models

A model is a safetensors file with one tensor for each family. docs/files.md describes the format.
*/

:- use_module(library(apply), [foldl/5, maplist/2, maplist/3, partition/4]).
:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3, same_length/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(readutil), [read_file_to_string/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../files/safetensors').
:- use_module('../files/streams').
:- use_module('../tensor/declarations').
:- use_module('../tensor/families').
:- use_module('../tensor/labels').
:- use_module('../weighted/parameters').

:- meta_predicate
    save_model(:),
    load_model(:).

% Version 2 adds sparse families. A file with none is written as version 1.
format_version(2).

%!  save_model(:File) is det.
%
%   Saves all the tensors of the module, with their keys. File is replaced only once the new one
%   is complete.

save_model(Module:File) :-
    apply_settings,
    with_modules([Module],
                 ( findall(Family, saved_family(Module, Family), Families),
                   (   Families == []
                   ->  print_message(warning, tprism(empty_model(Module)))
                   ;   true
                   ),
                   write_model(File, [Module], Families, [])
                 )).

% A family whose declaration has since changed its shape is no part of the program.
saved_family(Module, Family) :-
    family(Module, Indicator, Shape, Family),
    family_table(Family, Table),
    table_rows(Table, Rows),
    Rows > 0,
    family_state(Family, State),
    is_declared(Module, Indicator, Shape, State).

is_declared(Module, Own, [], _) :-
    weights_indicator(Name/Arity, Own),
    !,
    atom(Name),
    is_of_type(between(0, 1024), Arity),
    current_predicate(Module:Name/Arity).
is_declared(Module, Name/Arity, Shape, State) :-
    memberchk(members(Members), State),
    (   member(_-Atom, Members),
        declaration(Module, Atom, spec(Declared, _, _))
    ->  Declared == Shape
    ;   functor(Pattern, Name, Arity),
        could_declare(Module, Pattern, Shape)
    ).

%!  load_model(:File) is det.
%
%   Replaces the module's tensors by those in File. If the file is damaged or does not fit the
%   module's declarations, nothing changes.

load_model(Module:File) :-
    apply_settings,
    with_modules([Module], ( read_model(File, Stored, _), install_model(File, [Module], Stored) )).

:- multifile tprism_saved_state:restorer/2.
:- public load_bytes/2.

% A saved state holds each module's model file.
tprism_saved_state:restorer(3, tprism_model:load_bytes(Module, Bytes)) :-
    findall(Module, saved_family(Module, _), Repeated),
    sort(Repeated, Modules),
    member(Module, Modules),
    with_scratch_file(File, ( save_model(Module:File),
                              read_file_to_string(File, Bytes, [type(binary)])
                            )).

load_bytes(Module, Bytes) :-
    with_scratch_file(File, ( setup_call_cleanup(open(File, write, Out, [type(binary)]),
                                                 write(Out, Bytes), close(Out)),
                              load_model(Module:File)
                            )).

with_scratch_file(File, Goal) :-
    setup_call_cleanup(( tmp_file_stream(binary, File, Stream), close(Stream) ), once(Goal),
                       delete_file(File)).

%!  write_model(+File, +Modules, +Families, +Extras) is det.
%
%   Extras holds `Name-note(Term)` and `Name-table(Table)`, which read_model/3 gives back.

write_model(File, Modules, Families, Extras) :-
    foldl(family_entry(Modules), Families, Entries, [], _),
    pairs_keys_values(Entries, FamilyNotes, FamilyTensors),
    findall(Name=Text, ( member(Name-note(Term), Extras), term_text(Term, Text) ), Notes),
    findall(tensor(Name, Shape, Extra),
            ( member(Name-table(Extra), Extras), stacked_shape(Extra, Shape) ),
            Tensors),
    (   member(Family, Families), family_table(Family, Table), table_is_sparse(Table)
    ->  Version = 2
    ;   Version = 1
    ),
    number_string(Version, VersionText),
    append([format="tprism", format_version=VersionText|FamilyNotes], Notes, Metadata),
    append(FamilyTensors, Tensors, AllTensors),
    write_safetensors(File, Metadata, AllTensors).

term_text(Term, Text) :-
    format(string(Text), '~k', [Term]).

stacked_shape(Table, [Rows|Shape]) :-
    table_rows(Table, Rows),
    table_layout(Table, Shape, _).

family_entry(Modules, Family, (Key=Text)-tensor(TensorName, Stored, Written), Used,
             [TensorName|Used]) :-
    once(family(Module, Name/Arity, Shape, Family)),
    once(nth0(Owner, Modules, Module)),
    family_table(Family, Table),
    family_state(Family, Own),
    (   table_is_sparse(Table)
    ->  stacked_shape(Table, Whole),
        table_pairs(Table, Written),
        stacked_shape(Written, Stored),
        State = [sparse(Whole)|Own]
    ;   Written-State = Table-Own,
        (   Arity =:= 0 -> Stored = Shape ; stacked_shape(Table, Stored) )
    ),
    table_trainable_runs(Table, Runs),
    findall(Axis-Keys, axis_keys(Family, Axis, Keys), Axes),
    term_text(family(Name/Arity, [owner(Owner), trainable(Runs), axes(Axes)|State]), Text),
    unused_name(Name, ['__metadata__'|Used], TensorName),
    atom_concat('family:', TensorName, Key).

unused_name(Name, Used, Unused) :-
    (   format(atom(Unused), '~w', [Name])
    ;   between(2, infinite, Number),
        format(atom(Unused), '~w.~d', [Name, Number])
    ),
    \+ memberchk(Unused, Used),
    !.

%!  read_model(+File, -Stored, -Extras) is det.
%
%   Reads and checks the whole file, and changes nothing. Stored is for install_model/3.

read_model(File, Stored, Extras) :-
    with_input(File, Stream,
               (   read_safetensors_header(Stream, Metadata, Entries),
                   check_version(Metadata, File),
                   maplist(read_entry(Stream, Metadata), Entries, Read)
               ->  true
               ;   raise(domain_error(model_file, File), bad_header(model))
               )),
    partition(is_stored_family, Read, Stored, Tables),
    findall(checkpoint-note(Term), ( memberchk(checkpoint=Text, Metadata), text_term(Text, Term) ),
            Notes),
    append(Notes, Tables, Extras).

is_stored_family(stored(_, _, _, _)).

check_version(Metadata, File) :-
    (   memberchk(format=tprism, Metadata),
        memberchk(format_version=Text, Metadata),
        atom(Text),
        atom_number(Text, Version)
    ->  format_version(Latest),
        (   Version =< Latest
        ->  true
        ;   raise(domain_error(model_file, File), newer_model(Version, Latest))
        )
    ;   raise(domain_error(model_file, File), not_a_model)
    ).

text_term(Text, Term) :-
    atom(Text),
    catch(term_string(Term, Text, [double_quotes(string), quasi_quotations(_), module(system)]),
          error(syntax_error(_), _), fail).

read_entry(Stream, Metadata, entry(TensorName, Stored, Encoding, _), Read) :-
    atom_concat('family:', TensorName, Key),
    (   memberchk(Key=Text, Metadata)
    ->  text_term(Text, family(Name/Arity, State)),
        read_family(Stream, Encoding, Stored, Name/Arity, State, Read)
    ;   Stored = [Rows|Shape],
        Read = TensorName-table(Table),
        read_table(Stream, Encoding, Shape, Rows, Table)
    ).

read_family(Stream, Encoding, Stored, Name/Arity, State, stored(Name/Arity, Shape, State, Table)) :-
    is_list(State),
    (   memberchk(sparse(Whole), State)
    ->  is_of_type(list(positive_integer), Whole),
        Whole-Stored = [Rows|Shape]-[Count, 2],
        is_sound(Name/Arity, Rows, Shape, State),
        read_table(Stream, Encoding, [2], Count, Pairs),
        table_of_pairs(Shape, Rows, Pairs, Table),
        table_clear(Pairs)
    ;   (   Arity == 0 -> Rows = 1, Shape = Stored ; Stored = [Rows|Shape] ),
        is_sound(Name/Arity, Rows, Shape, State),
        read_table(Stream, Encoding, Shape, Rows, Table)
    ).

% Doubles stay doubles until they are used, whatever the precision is now.
read_table(Stream, Encoding, Shape, Rows, Table) :-
    \+ memberchk(0, Shape),
    (   Encoding = encoding(float, 8, _)
    ->  with_precision(double, table_create(Shape, Rows, Table))
    ;   table_create(Shape, Rows, Table)
    ),
    table_read(Table, Stream, Encoding, 1).

is_sound(Name/Arity, Rows, Shape, State) :-
    ground(Name/Arity-State),
    atomic(Name),
    is_of_type(between(0, 1024), Arity),
    is_list(State),
    memberchk(owner(_), State),
    memberchk(members(Members), State),
    pairs_keys_values(Members, Positions, Atoms),
    maplist(are_distinct, [Positions, Atoms]),
    forall(member(Row-Atom, Members), ( is_below(Rows, Row), functor(Atom, Name, Arity) )),
    memberchk(trainable(Runs), State),
    is_of_type(list(list(nonneg)), Runs),
    forall(member(Run, Runs), ( Run = [First, Count], First + Count =< Rows )),
    memberchk(axes(Axes), State),
    is_of_type(list(pair), Axes),
    forall(member(Axis-Keys, Axes),
           ( integer(Axis), Axis >= 0, nth0(Axis, Shape, _), is_list(Keys) )).

are_distinct(Items) :-
    sort(Items, Set),
    same_length(Items, Set).

is_below(Bound, Number) :-
    integer(Number),
    Number >= 0,
    Number < Bound.

%!  install_model(+File, +Modules, +Stored) is det.

install_model(File, Modules, Stored) :-
    maplist(check_fits(File, Modules), Stored, Owners),
    sig_atomic(maplist(install_family, Owners, Stored)).

check_fits(File, Modules, stored(Indicator, Shape, State, _), Module) :-
    memberchk(owner(Owner), State),
    (   ( Modules = [Module] ; integer(Owner), Owner >= 0, nth0(Owner, Modules, Module) ),
        is_declared(Module, Indicator, Shape, State)
    ->  true
    ;   raise(domain_error(model_file, File), model_mismatch(Indicator, Shape), [file(File)])
    ).

install_family(Module, stored(Name/Arity, Shape, State, Table)) :-
    functor(Pattern, Name, Arity),
    ensure_family(Module, Pattern, Shape, Family),
    memberchk(trainable(Runs), State),
    forall(member([First, Count], Runs), table_set_trainable(Table, First, Count, true)),
    restore_family(Family, Table, State),
    memberchk(axes(Axes), State),
    set_axis_keys(Module, Family, Axes).
