:- module(tprism_facts,
          [ load_facts/2
          ]).

/** <module> Facts from tables
*/

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(lists), [member/2, nth1/4, selectchk/3]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../support/settings').
:- use_module('../support/tuples').
:- use_module('../program/cache').
:- use_module('../program/update').
:- use_module('../program/weights').
:- use_module(cfacts).
:- use_module(loaded).
:- use_module(prolog_facts).
:- use_module(rows).

:- meta_predicate load_facts(:, +).

:- options_of(load_facts/2, 2, load_facts_option).

%!  load_facts(:File, +Options) is det.
%
%   Adds a fact for each row of a TSV, CSV, N-Triples or Souffle `.facts` file. A load that fails
%   adds nothing. One of the first two options is needed, unless File is a TensorLog `.cfacts` file
%   or a `.pl` file of facts:
%
%     - as(+Name/Arity)
%     - relation_column(+N)
%       Column N, from 1, names the predicate, and the others are its arguments.
%     - types(+Types)
%       `atom` (the default), `integer` or `number` for each argument, and perhaps `weight` for one
%       more column.
%     - store(+Where)
%       `clauses` (the default), or `engine` to keep the rows in the engine alone, as a set.
%     - header(+Boolean)
%       Whether the first row names the columns.
%     - skip(+Lines)
%       Lines to pass over first, such as a title.
%     - separator(+Separator)
%       A character or `spaces`. By default the first row tells.
%     - quotes(+Boolean)
%       With `false`, double quotes are ordinary characters, as they are by default in the tab files
%       of Souffle and TensorLog.
%     - malformed(+What), skipped(-Count)
%       `error` (the default), or `skip` to pass over such rows. Count, or a warning, counts them.

load_facts(Module:Spec, Options) :-
    check_options(Options, load_facts_option),
    apply_settings,
    absolute_file_name(Spec, File, [access(read)]),
    (   ( option(as(_), Options) ; option(relation_column(_), Options) )
    ->  Format = rows
    ;   file_format(File, Format)
    ),
    (   Format == cfacts -> load_cfacts(Module, File, Options)
    ;   Format == pl -> load_prolog_facts(Module, File, Options)
    ;   load_table(Module, File, Options)
    ).

load_table(Module, File, Options) :-
    option(store(Store), Options, clauses),
    naming(Options, Naming),
    option(types(Types), Options, atoms),
    row_shape(Naming, Types, Shape, Indicator),
    option(malformed(Malformed), Options, error),
    (   Store-Malformed == engine-error,
        Naming = as(_),
        Shape == Indicator,
        column_types(Types, Shape, Listed)
    ->  using_cache(store_table(Module:Indicator, File, Listed, Options)),
        Skipped = []
    ;   read_rows(File, Shape, Options, table(Separator, AllRows, Repeats)),
        data_rows(AllRows, File, Options, Rows),
        (   Naming = as(_), Types-Malformed == atoms-error
        ->  pairs_values(Rows, Facts),
            Skipped = []
        ;   convert_rows(row_fact(Naming, Types, source(File, Separator)), Options, Rows, Facts,
                         Skipped)
        ),
        add_file_facts(Module, File, Indicator, Facts, Store),
        (   Store == engine -> true ; report_repeats(Repeats, File) )
    ),
    report_skipped(Skipped, File, Options).

column_types(Types, _/Arity, Listed) :-
    length(Listed, Arity),
    (   Types == atoms -> maplist(=(atom), Listed) ; Listed = Types ).

% No row but the first, which may be a header, becomes a term.
store_table(Module:Name/Arity, File, Types, Options) :-
    check_can_add(Module, Name/Arity),
    cache_symbols(Symbols),
    setup_call_cleanup(store_create(Symbols, Arity, Store),
                       ( read_store(File, Types, number_field(File), Options, Store, Table),
                         add_first_row(Table, File, Types, Options, Store),
                         store_in_engine(Module:Name/Arity, Store)
                       ),
                       store_clear(Store)).

number_field(File, Separator, Line, Type, Field, Number) :-
    typed_field(source(File, Separator), Line, Type, Field, Number).

add_first_row(table(Separator, Rows), File, Types, Options, Store) :-
    store_size(Store, Arity, Count),
    functor(Below, t, Arity),
    (   Rows = [First],
        is_data(First, others(Count, Below, store_tuple(Store, Below)), File, Options)
    ->  row_fact(as(t/Arity), Types, source(File, Separator), First, Tuple),
        store_change(Store, [Tuple], [])
    ;   true
    ).

row_shape(Naming, Types, Name/Width, Indicator) :-
    (   Types \== atoms, selectchk(weight, Types, Others)
    ->  Extra = 1,
        length(Others, Count),
        (   \+ memberchk(weight, Others), ( Naming = as(_/Count) ; Naming = column(_) )
        ->  true
        ;   raise(domain_error(types, Types), weight_column)
        )
    ;   Extra = 0
    ),
    (   Naming = as(Name/Arity)
    ->  Width is Arity + Extra,
        Indicator = Name/Arity
    ;   Name/Width = row/0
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
    length(Rest, Count),
    (   is_data(First, others(Count, Below, member(_-Below, Rest)), File, Options)
    ->  Rows = [First|Rest]
    ;   Rows = Rest
    ).

is_data(Line-Row, Others, File, Options) :-
    (   option(header(true), Options), \+ option(skip(_), Options), looks_like_title(Row, Title)
    ->  raise(syntax_error(row), maybe_title(Title), [line(File, Line)])
    ;   option(header(Header), Options)
    ->  Header == false
    ;   Row \== malformed, looks_like_header(Row, Others)
    ->  Row =.. [_|Fields],
        raise(syntax_error(row), maybe_header(Fields), [line(File, Line)])
    ;   true
    ).

% A spreadsheet pads it to the width of the table.
looks_like_title(Row, Title) :-
    Row =.. [_, Title, ''|Others],
    Title \== '',
    maplist(==(''), Others).

% A word above a column of numbers. The goal Each gives the other rows as Below.
looks_like_header(First, others(Count, Below, Each)) :-
    Count >= 2,
    arg(Column, First, Field),
    \+ field_number(Field, (;), _),
    \+ memberchk(Field, ['', nan, inf]),
    forall(( Each, Below \== malformed ),
           ( arg(Column, Below, Value), ( number(Value) ; field_number(Value, (;), _) ) )),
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
    ->  Fact =.. [Name|Texts]
    ;   maplist(typed_field(Source, Line), Types, Texts, Values)
    ->  (   selectchk(weight(Weight), Values, Arguments)
        ->  Plain =.. [Name|Arguments],
            Fact = (Weight::Plain)
        ;   Fact =.. [Name|Values]
        )
    ;   bad_row(Source, Line, type_count(Types))
    ).

bad_row(source(File, _), Line, Detail) :-
    raise(syntax_error(row), Detail, [line(File, Line)]).

typed_field(_, _, atom, Field, Field) :-
    !.
typed_field(Source, Line, weight, Field, weight(Weight)) :-
    !,
    typed_field(Source, Line, number, Field, Number),
    arg(1, Source, File),
    checked_weight(Number, [line(File, Line)], Weight).
typed_field(source(File, Separator), Line, Type, Field, Number) :-
    (   field_number(Field, Separator, Number),
        ( Type == number ; integer(Number) )
    ->  true
    ;   raise(type_error(Type, Field), bad_field, [line(File, Line)])
    ).
