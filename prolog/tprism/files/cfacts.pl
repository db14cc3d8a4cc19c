:- module(tprism_cfacts,
          [ load_cfacts/3,
            ragged_rows/5,
            relation_term/3
          ]).

/** <module> TensorLog's fact files

A row is a predicate, its arguments and perhaps a weight. `# :- p(type1,type2)` and
`# :- trainable(p,Arity)` declare a predicate, and so settle its arity. A trainable one
with types and no rows has a fact for all the constants of those types.
*/

:- use_module(library(apply), [convlist/3, maplist/2, maplist/3, maplist/4, partition/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/3, last/2, member/2, nth1/3]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2, pairs_keys_values/3]).
:- use_module(library(prolog_code), [comma_list/2, semicolon_list/2]).
:- use_module('../support/saved_state').
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../program/weights').
:- use_module(loaded).
:- use_module(rows).

:- dynamic
    types/3,                            % Module, Name/Arity, Types
    unwritten/3.                        % Module, Name/Arity, Reference of its generator or `none`
:- kept_with_references(unwritten/3).

%!  relation_term(+Name, +Arguments, -Term) is det.
%
%   A name that no program may define, such as length/2, gets an underscore at its end.

relation_term(Name, Arguments, Term) :-
    Plain =.. [Name|Arguments],
    (   Arguments \== [],
        current_predicate(_, system:Plain),
        predicate_property(system:Plain, iso),
        sub_atom(Name, 0, 1, _, First),
        char_type(First, alpha)
    ->  atom_concat(Name, '_', Own),
        Term =.. [Own|Arguments]
    ;   Term = Plain
    ).

%!  ragged_rows(+File, +Options, -Table, -Comments, -Rows) is det.
%
%   Table is `table(Separator, RepeatedLines)`. Comments and Rows hold `Line-row(Field, ...)`.

ragged_rows(File, Options, table(Separator, Repeats), Comments, Rows) :-
    append(Options, [quotes(unless_tabs)], Own),
    read_rows(File, row/any, Own, table(Separator, All, Repeated)),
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
            ( member(_-Row, Rows), row_kind(Separator, Row, Name, Width, Kind) ),
            Repeated),
    sort(Repeated, Kinds),
    group_pairs_by_key(Kinds, Groups),
    findall(Indicator, ( member(_-Indicator, Declarations) ; types(Module, Indicator, _) ), Known),
    maplist(reading(Known), Groups, Readings),
    list_to_assoc(Readings, ReadingOf),
    convert_rows(row_fact(File, Separator, ReadingOf), Options, Rows, Facts, Skipped),
    option(store(Store), Options, clauses),
    add_file_facts(Module, File, _, Facts, Store),
    maplist(declare(Module), Declarations),
    forall(unwritten(Module, Indicator, _), renew_generator(Module, Indicator)),
    report_skipped(Skipped, File, Options),
    report_repeats(Repeats, File).

declare(Module, Kind-Written) :-
    indicator_head(Written, Head),
    functor(Head, Name, Arity),
    (   is_defined(Module:Head) -> true ; dynamic(Module:Name/Arity) ),
    (   Kind = types(Types)
    ->  retractall(types(Module, Written, _)),
        assertz(types(Module, Written, Types))
    ;   trainable(Module:Name/Arity),
        (   unwritten(Module, Written, _) -> true ; assertz(unwritten(Module, Written, none)) )
    ).

indicator_head(Name/Arity, Head) :-
    length(Arguments, Arity),
    relation_term(Name, Arguments, Head).

% A later file may bring its rows, its types, or more relations over those.
renew_generator(Module, Indicator) :-
    retract(unwritten(Module, Indicator, Old)),
    !,
    (   Old \== none, is_living(Old) -> erase(Old) ; true ),
    indicator_head(Indicator, Head),
    (   predicate_property(Module:Head, dynamic),
        \+ clause(Module:Head, _),
        types(Module, Indicator, Types),
        Head =.. [_|Arguments],
        maplist(of_type(Module), Types, Arguments, Goals)
    ->  comma_list(Body, Goals),
        add_generator(Module, unit, (Head :- Body), New)
    ;   New = none
    ),
    assertz(unwritten(Module, Indicator, New)).

of_type(Module, Type, Constant, Goal) :-
    findall(Constant-Fact,
            ( types(Module, Indicator, Types),
              indicator_head(Indicator, Fact),
              \+ \+ ( stored_relation(Module:Indicator, _, _) ; clause(Module:Fact, true) ),
              nth1(Column, Types, Type),
              arg(Column, Fact, Constant)
            ),
            Pairs),
    pairs_keys_values(Pairs, Constants, [First|Others]),
    maplist(=(Constant), Constants),
    semicolon_list(Goal, [First|Others]).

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
    Declaration = types(Types)-(Name/Arity).

row_kind(Separator, Row, Name, Width, Kind) :-
    functor(Row, _, Count),
    Count > 1,
    Width is Count - 1,
    arg(1, Row, Name),
    arg(Count, Row, Last),
    (   field_number(Last, Separator, _) -> Kind = number ; Kind = word ).

% A reading is arities(List), or weighted(Widths) for the widths whose last column is a weight.
reading(Declared, Name-Kinds, Name-Reading) :-
    findall(Arity, member(Name/Arity, Declared), Arities),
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
    (   Fields == [] -> raise(syntax_error(row), no_arguments, [line(File, Line)]) ; true ),
    get_assoc(Name, ReadingOf, Reading),
    length(Fields, Width),
    (   has_weight(Reading, Name, Width, line(File, Line))
    ->  once(append(Arguments, [Last], Fields)),
        (   field_number(Last, Separator, Written) -> true ; Written = Last ),
        checked_weight(Written, [line(File, Line)], Weight),
        relation_term(Name, Arguments, Plain),
        Fact = (Weight::Plain)
    ;   relation_term(Name, Fields, Fact)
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
