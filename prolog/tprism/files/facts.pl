:- module(tprism_facts,
          [ load_facts/2
          ]).

/** <module> Facts from tables
*/

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(dcg/basics), [number//1]).
:- use_module(library(error), [must_be/2, domain_error/2, type_error/2]).
:- use_module(library(lists), [member/2, nth1/4]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../engine').
:- use_module('../errors').
:- use_module('../options').
:- use_module('../settings').
:- use_module(streams).

:- meta_predicate load_facts(:, +).

%!  load_facts(:File, +Options) is det.
%
%   Adds a fact for each row of a TSV, CSV or Souffle `.facts` file. A load that fails adds
%   nothing. One of the first two options is needed:
%
%     - as(+Name/Arity)
%     - relation_column(+N)
%       Column N, from 1, names the predicate, and the others are its arguments.
%     - types(+Types)
%       `atom` (the default), `integer` or `number` for each argument.
%     - header(+Boolean)
%       Whether the first row names the columns.
%     - skip(+Lines)
%       Lines to pass over first, such as a title.
%     - separator(+Separator)
%       A character or `spaces`. By default the first row tells.
%     - quotes(+Boolean)
%       With `false`, double quotes are ordinary characters.

load_facts(Module:Spec, Options) :-
    check_options(Options, load_facts_option,
                  [ as(ground), relation_column(positive_integer), header(boolean), skip(nonneg),
                    types(list(oneof([atom, integer, number]))), separator(atom), quotes(boolean)
                  ]),
    naming(Options, Naming),
    apply_settings,
    absolute_file_name(Spec, File, [access(read)]),
    read_table(File, Naming, Options, table(Separator, AllRows, Repeats)),
    data_rows(AllRows, File, Options, Rows),
    option(types(Types), Options, atoms),
    (   Naming = as(_), Types == atoms
    ->  pairs_values(Rows, Facts)
    ;   maplist(row_fact(Naming, Types, source(File, Separator)), Rows, Facts)
    ),
    declare_predicates(Naming, Facts, Module),
    transaction(assert_all(Facts, Module)),
    report_repeats(Repeats, File).

assert_all([], _).
assert_all([Fact|Facts], Module) :-
    assertz(Module:Fact),
    assert_all(Facts, Module).

read_table(File, Naming, Options, Table) :-
    (   Naming = as(Name/Width) -> true ; Name = row, Width = 0 ),
    separator(Options, File, Separator),
    option(skip(Skip), Options, 0),
    option(quotes(Quotes), Options, true),
    with_input(File, Stream,
               catch(stream_rows(Stream, layout(Width, Separator, Skip, Quotes), Name, Table),
                     error(domain_error(tensor_file, _),
                           context(_, tprism_site(Detail, _, _, Line))),
                     unreadable(File, Line, Detail))).

unreadable(File, Line, Detail) :-
    (   Line > 0
    ->  raise(syntax_error(row), Detail, [line(File, Line)])
    ;   raise(syntax_error(text), Detail)
    ).

separator(Options, File, Separator) :-
    (   option(separator(Given), Options)
    ->  (   Given == spaces -> Separator = ' '
        ;   atom_codes(Given, [Code]), Code < 128 -> Separator = Given
        ;   domain_error(separator, Given)
        )
    ;   member(Ending, ['.csv', '.csv.gz']),
        downcase_atom(File, Lower),
        sub_atom(Lower, _, _, 0, Ending)
    ->  Separator = csv
    ;   Separator = auto
    ).

naming(Options, Naming) :-
    (   option(as(Indicator), Options),
        \+ option(relation_column(_), Options)
    ->  (   Indicator = Name/Width -> true ; type_error(predicate_indicator, Indicator) ),
        must_be(atom, Name),
        must_be(positive_integer, Width),
        Naming = as(Name/Width)
    ;   option(relation_column(Column), Options),
        \+ option(as(_), Options)
    ->  Naming = column(Column)
    ;   raise(domain_error(load_facts_options, Options), needs_one_naming)
    ).

data_rows([], _, _, []).
data_rows([First|Rest], File, Options, Rows) :-
    (   option(header(Header), Options)
    ->  (   Header == true -> Rows = Rest ; Rows = [First|Rest] )
    ;   looks_like_header(First, Rest)
    ->  First = Line-Row,
        Row =.. [_|Fields],
        raise(syntax_error(row), maybe_header(Fields), [line(File, Line)])
    ;   Rows = [First|Rest]
    ).

% A word above a column of numbers.
looks_like_header(_-First, Rows) :-
    Rows = [_, _|_],
    arg(Column, First, Field),
    \+ field_number(Field, (;), _),
    \+ memberchk(Field, ['', nan, inf]),
    forall(member(_-Below, Rows), ( arg(Column, Below, Value), field_number(Value, (;), _) )),
    !.

row_fact(Naming, Types, Source, Line-Row, Fact) :-
    Row =.. [_|Fields],
    (   Naming = as(Name/_)
    ->  Texts = Fields
    ;   Naming = column(Column),
        nth1(Column, Fields, Name, Texts)
    ->  true
    ;   arg(1, Naming, Column),
        bad_row(Source, Line, no_column(Column))
    ),
    (   Types == atoms
    ->  Arguments = Texts
    ;   maplist(typed_field(Source, Line), Types, Texts, Arguments)
    ->  true
    ;   bad_row(Source, Line, type_count(Types))
    ),
    Fact =.. [Name|Arguments].

bad_row(source(File, _), Line, Detail) :-
    raise(syntax_error(row), Detail, [line(File, Line)]).

typed_field(_, _, atom, Field, Field) :-
    !.
typed_field(source(File, Separator), Line, Type, Field, Number) :-
    (   field_number(Field, Separator, Number),
        ( Type == number ; integer(Number) )
    ->  true
    ;   raise(type_error(Type, Field), bad_field, [line(File, Line)])
    ).

% Decimal notation only, so that Prolog's 0'a, 0x1F and 1_000 are not taken for numbers.
field_number(Field, _, Number) :-
    split_string(Field, "", "0123456789", [""]),
    Field \== '',
    !,
    atom_number(Field, Number).
field_number(Field, Separator, Number) :-
    atom_codes(Field, Written),
    (   Separator == (;) -> maplist(comma_to_point, Written, Codes) ; Codes = Written ),
    (   Codes = [0'.|_] -> Full = [0'0|Codes]
    ;   Codes = [0'-, 0'.|Rest] -> Full = [0'-, 0'0, 0'.|Rest]
    ;   Full = Codes
    ),
    catch(phrase(number(Number), Full), error(syntax_error(_), _), fail).

comma_to_point(Code, Plain) :-
    (   Code == 0', -> Plain = 0'. ; Plain = Code ).

declare_predicates(as(Indicator), _, Module) :-
    declare_all([Indicator], Module).
declare_predicates(column(_), Facts, Module) :-
    findall(Name/Arity, ( member(Fact, Facts), functor(Fact, Name, Arity) ), Repeated),
    sort(Repeated, Indicators),
    declare_all(Indicators, Module).

declare_all(Indicators, Module) :-
    maplist(check_can_add(Module), Indicators),
    forall(member(Indicator, Indicators), dynamic(Module:Indicator)).

% A row must never be read as a rule, a directive or a clause for another module.
check_can_add(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    (   (   memberchk(Name, [:-, :, =>, ?=>, -->])
        ;   current_predicate(Module:Name/Arity),
            \+ predicate_property(Module:Head, dynamic),
            \+ predicate_property(Module:Head, imported_from(_))
        ;   predicate_property(system:Head, iso)
        )
    ->  raise(permission_error(modify, static_procedure, Module:Name/Arity), not_dynamic)
    ;   true
    ).

report_repeats([], _).
report_repeats([First|Lines], File) :-
    length([First|Lines], Count),
    print_message(warning, tprism(repeated_rows(File, Count, First))).
