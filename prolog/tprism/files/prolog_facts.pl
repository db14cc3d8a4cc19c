:- module(tprism_prolog_facts,
          [ load_prolog_facts/3
          ]).

/** <module> Facts in Prolog's own syntax, read as data
*/

:- use_module(library(option), [option/3]).
:- use_module('../support/errors').
:- use_module(loaded).
:- use_module('../program/weights').
:- use_module(rows).

%!  load_prolog_facts(+Module, +File, +Options) is det.
%
%   Nothing in File is run.

load_prolog_facts(Module, File, Options) :-
    read_text(File, Text),
    setup_call_cleanup(open_string(Text, Stream),
                       ( set_stream(Stream, file_name(File)), read_facts(Stream, File, Facts) ),
                       close(Stream)),
    option(store(Store), Options, clauses),
    add_file_facts(Module, File, _, Facts, Store).

read_facts(Stream, File, Facts) :-
    read_term(Stream, Term,
              [module(tprism_prolog_facts), term_position(Position), quasi_quotations(_)]),
    stream_position_data(line_count, Position, Line),
    (   Term == end_of_file
    ->  Facts = []
    ;   Term == (:- encoding(utf8))
    ->  read_facts(Stream, File, Facts)
    ;   checked_fact(Term, line(File, Line), Fact),
        Facts = [Fact|More],
        read_facts(Stream, File, More)
    ).

checked_fact(Term, Place, Item) :-
    (   nonvar(Term), Term = (Written::Fact)
    ->  checked_weight(Written, [Place], Weight),
        Item = (Weight::Fact)
    ;   Fact = Term,
        Item = Term
    ),
    (   callable(Fact), ground(Fact), functor(Fact, Name, _), \+ memberchk(Name, [:-, ?-, :, -->])
    ->  true
    ;   raise(type_error(fact, Fact), not_a_fact, [Place])
    ).
