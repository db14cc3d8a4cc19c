:- module(tprism_cfacts,
          [ load_cfacts/3,
            ragged_rows/5
          ]).

/** <module> TensorLog's fact files

A row is a predicate, its arguments and perhaps a weight. `# :- p(type1,type2)` and
`# :- trainable(p,Arity)` declare a predicate, and so settle its arity.
*/

:- use_module(library(apply), [convlist/3, maplist/3, partition/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/3, last/2, member/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module('../support/errors').
:- use_module('../program/weights').
:- use_module('../program/update').
:- use_module(rows).

%!  ragged_rows(+File, +Options, -Table, -Comments, -Rows) is det.
%
%   Table is `table(Separator, RepeatedLines)`. Comments and Rows hold `Line-row(Field, ...)`.

ragged_rows(File, Options, table(Separator, Repeats), Comments, Rows) :-
    read_rows(File, row/any, Options, table(Separator, All, Repeated)),
    partition(is_comment, All, Comments, Data),
    (   option(header(true), Options), Data = [_|Rows] -> true ; Rows = Data ),
    pairs_keys(Comments, Lines),
    ord_subtract(Repeated, Lines, Repeats).

is_comment(_-Row) :-
    arg(1, Row, First),
    sub_atom(First, 0, 1, _, #).

%!  load_cfacts(+Module, +File, +Options) is det.

load_cfacts(Module, File, Options) :-
    ragged_rows(File, Options, table(Separator, Repeats), Comments, Rows),
    convlist(declaration(File), Comments, Declarations),
    findall(Name-(Width-Kind),
            ( member(Row, Rows), row_kind(File, Separator, Row, Name, Width, Kind) ),
            Repeated),
    sort(Repeated, Kinds),
    group_pairs_by_key(Kinds, Groups),
    maplist(reading(Declarations), Groups, Readings),
    list_to_assoc(Readings, ReadingOf),
    maplist(row_fact(File, Separator, ReadingOf), Rows, Facts),
    option(store(Store), Options, clauses),
    add_loaded_facts(Module, _, Facts, Store),
    forall(member(Kind-(Name/Arity), Declarations),
           ( functor(Head, Name, Arity),
             (   current_predicate(_, Module:Head) -> true ; dynamic(Module:Name/Arity) ),
             (   Kind == (trainable) -> trainable(Module:Name/Arity) ; true )
           )),
    report_repeats(Repeats, File).

declaration(File, Line-Row, Declaration) :-
    arg(1, Row, Comment),
    split_string(Comment, "", "# \t,;.", [Text]),
    string_concat(":-", Written, Text),
    (   split_string(Written, "(,)", " \t", [Functor|Rest]),
        append(Arguments, [""], Rest),
        Arguments \== [],
        atom_string(Name, Functor),
        declared(Name, Arguments, Declaration)
    ->  true
    ;   raise(syntax_error(row), bad_declaration, [line(File, Line)])
    ).

declared(trainable, Arguments, Declaration) =>
    Arguments = [Functor, Digits],
    atom_string(Name, Functor),
    number_string(Arity, Digits),
    integer(Arity),
    between(1, 1024, Arity),
    Declaration = (trainable)-(Name/Arity).
declared(Name, Types, Declaration) =>
    length(Types, Arity),
    Declaration = types-(Name/Arity).

row_kind(File, Separator, Line-Row, Name, Width, Kind) :-
    functor(Row, _, Count),
    (   Count > 1 -> true ; raise(syntax_error(row), no_arguments, [line(File, Line)]) ),
    Width is Count - 1,
    arg(1, Row, Name),
    arg(Count, Row, Last),
    (   field_number(Last, Separator, _) -> Kind = number ; Kind = word ).

% A reading is arities(List), or weighted(Widths) for the widths whose last column is a weight.
reading(Declarations, Name-Kinds, Name-Reading) :-
    findall(Arity, member(_-(Name/Arity), Declarations), Arities),
    (   Arities == []
    ->  findall(Width, ( member(Width-number, Kinds), is_weighted(Width, Kinds) ), Widths),
        Reading = weighted(Widths)
    ;   Reading = arities(Arities)
    ).

% Where only some rows have a weight, the others are one shorter.
is_weighted(Width, Kinds) :-
    Width > 1,
    \+ memberchk(Width-word, Kinds),
    Longer is Width + 1,
    \+ ( memberchk(Longer-number, Kinds), \+ memberchk(Longer-word, Kinds) ).

row_fact(File, Separator, ReadingOf, Line-Row, Fact) :-
    Row =.. [_, Name|Fields],
    get_assoc(Name, ReadingOf, Reading),
    length(Fields, Width),
    (   has_weight(Reading, Name, Width, line(File, Line))
    ->  once(append(Arguments, [Last], Fields)),
        (   field_number(Last, Separator, Written) -> true ; Written = Last ),
        checked_weight(Written, [line(File, Line)], Weight),
        Plain =.. [Name|Arguments],
        Fact = (Weight::Plain)
    ;   Fact =.. [Name|Fields]
    ).

has_weight(weighted(Widths), _, Width, _) :-
    memberchk(Width, Widths).
has_weight(arities(Arities), Name, Width, Place) :-
    \+ memberchk(Width, Arities),
    Arity is Width - 1,
    (   memberchk(Arity, Arities)
    ->  true
    ;   last(Arities, Declared),
        raise(syntax_error(row), declared_arity(Name/Declared), [Place])
    ).
