:- module(tprism_dialect_read,
          [ read_program/2,
            read_dialect_terms/2,
            dialect_syntax/1
          ]).

/** <module> The syntax of PRISM's files

Its operators are those of a module that holds nothing else, so no other text sees them.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').

syntax_module(tprism_dialect_syntax).

operator(1160, xfx, [times]).
operator(1150, fx, [ p_table, p_not_table, mode, sample, prob, log_prob, probf, probfi, probfo,
                     probfv, probfio, viterbi, viterbif, viterbig, hindsight, chindsight
                   ]).
operator(900, fy, [not]).
operator(700, xfx, [in, notin, @=]).
operator(600, xfy, [:, @]).
operator(560, yfx, [..]).

% A program's own operators last until the next program is read.
reset_operators :-
    syntax_module(Module),
    forall(( current_op(_, Type, Module:Name), \+ current_op(_, Type, system:Name) ),
           op(0, Type, Module:Name)),
    set_module(Module:base(system)),
    forall(( operator(Priority, Type, Names), member(Name, Names) ),
           op(Priority, Type, Module:Name)).

:- initialization(reset_operators).

%!  dialect_syntax(-Options) is det.
%
%   For read_term/3.

dialect_syntax([module(Module), double_quotes(codes), back_quotes(symbol_char)]) :-
    syntax_module(Module).

%!  read_dialect_terms(+File, -Placed) is det.
%
%   `line(Path, Line)-Term` for each term of a data file.

read_dialect_terms(File, Placed) :-
    absolute_file_name(File, Path, [access(read)]),
    phrase(file_terms(Path, data), Placed).

%!  read_program(+Path, -Placed) is det.
%
%   As read_dialect_terms/2, with the terms of included files in place of their directives.

read_program(Path, Placed) :-
    with_mutex(tprism_dialect, ( reset_operators, phrase(file_terms(Path, [Path]), Placed) )).

file_terms(Path, Around, Placed, Tail) :-
    setup_call_cleanup(open(Path, read, In, [encoding(utf8)]),
                       terms(In, Path, Around, Placed, Tail),
                       close(In)).

terms(In, Path, Around) -->
    { dialect_syntax(Options),
      read_term(In, Term, [term_position(Position)|Options])
    },
    (   { Term == end_of_file }
    ->  []
    ;   { stream_position_data(line_count, Position, Line) },
        term(Term, line(Path, Line), Around),
        terms(In, Path, Around)
    ).

term(Term, Place, Around) -->
    (   { Around \== data, subsumes_term((:- include(_)), Term) }
    ->  { Term = (:- include(Name)), included(Name, Place, Around, Path) },
        file_terms(Path, [Path|Around])
    ;   { Around \== data, subsumes_term((:- op(_, _, _)), Term) }
    ->  { Term = (:- op(Priority, Type, Names)),
          syntax_module(Module),
          (   is_list(Names) -> Each = Names ; Each = [Names] ),
          maplist(own_operator(Module, Priority, Type), Each)
        },
        [Place-Term]
    ;   [Place-Term]
    ).

own_operator(Module, Priority, Type, Name) :-
    op(Priority, Type, Module:Name).

included(Name, Place, Around, Path) :-
    Place = line(Including, _),
    (   member(Beside, [[relative_to(Including)], []]),
        absolute_file_name(Name, Path,
                           [extensions(['', psm, pl]), access(read), file_errors(fail)|Beside])
    ->  (   memberchk(Path, Around)
        ->  raise(permission_error(include, file, Name), "it includes itself", [Place])
        ;   true
        )
    ;   raise(existence_error(source_sink, Name), "", [Place])
    ).
