:- module(tprism_dialect_load,
          [ prism/1,
            prism/2,
            define_predicate/2,
            install_clauses/2
          ]).

/** <module> Loading a PRISM program

Its clauses are asserted, so that a predicate's may stand anywhere, and its queries run last.
*/

:- use_module(library(apply), [foldl/4, maplist/2, partition/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../tensor/declarations').
:- use_module('../tensor/families').
:- use_module('../switches/flags').
:- use_module('../switches/home').
:- use_module(read).
:- use_module(rewrite).

:- meta_predicate
    prism(:),
    prism(+, :).

%!  prism(:File) is det.
%!  prism(+Options, :File) is det.
%
%   Loads File, or File.psm, in place of the module's last PRISM program with its switches, flags
%   and tensors. That one stays if the new one cannot be read. An option `Flag=Value` sets a flag.

prism(File) :-
    prism([], File).

prism(Options, Module:File) :-
    must_be(list, Options),
    absolute_file_name(File, Path, [extensions([psm, '']), access(read)]),
    read_program(Path, Placed),
    partition(is_directive, Placed, Directives, Terms),
    foldl(plain_clauses, Terms, Clauses, []),
    maplist(check_head, Clauses),
    unload(Module),
    set_module_fact(Module, program, Path),
    forall(member(Flag = Value, Options), set_prism_flag(Module:Flag, Value)),
    partition(is_declaration, Directives, Declarations, Queries),
    maplist(declare(Module), Declarations),
    maplist(define_head(Module), Clauses),
    foldl(rewritten_clause(Module), Clauses, Rewritten, []),
    install_clauses(Module, Rewritten),
    maplist(run_query(Module), Queries).

is_directive(_-Term) :-
    ( subsumes_term((:- _), Term) ; subsumes_term((?- _), Term) ),
    !.

% A switch has the first declaration that fits, whichever its arity.
plain_clauses(Place-Term, Clauses, Tail) :-
    (   subsumes_term((_ --> _), Term) -> dcg_translate_rule(Term, Clause) ; Clause = Term ),
    (   subsumes_term((_ :- _), Clause) -> Clause = (Head :- Body) ; Head-Body = Clause-true ),
    (   compound(Head),
        Head =.. [Name, Switch, Outcomes|More],
        memberchk(Name, [values, values_x]),
        ( More == [] ; More = [_] )
    ->  findall(Place-(Own :- Body),
                (   Own = values(Switch, Outcomes)
                ;   More = [Set], Own = values(Switch, Outcomes, Set)
                ),
                Clauses, Tail)
    ;   Clauses = [Place-(Head :- Body)|Tail]
    ).

check_head(Place-(Head :- _)) :-
    (   \+ callable(Head)
    ->  raise(type_error(callable, Head), "", [Place])
    ;   current_predicate(_, system:Head),
        predicate_property(system:Head, iso)
    ->  functor(Head, Name, Arity),
        raise(permission_error(modify, static_procedure, Name/Arity), "", [Place])
    ;   true
    ).

unload(Module) :-
    with_modules([Module], forall(program_family(Module, Family), forget_family(Family))),
    forall(module_fact(Module, defined(Name/Arity), _), undefine(Module, Name/Arity)),
    forget_module_facts(Module, _),
    % This also gives back the names that the last program took for its own.
    module_property(tprism_prism, file(Library)),
    use_module(Module:Library).

program_family(Module, Family) :-
    module_fact(Module, program, _),
    family(Module, Name/Arity, Shape, Family),
    functor(Pattern, Name, Arity),
    could_declare(Module, Pattern, Shape).

undefine(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    (   predicate_property(Module:Head, tabled) -> untable(Module:Name/Arity) ; true ),
    retractall(Module:Head),
    abolish(Module:Name/Arity).

is_declaration(_-(:- Goal)) :-
    callable(Goal),
    functor(Goal, Name, _),
    memberchk(Name, [dynamic, discontiguous, mode, public, op, table, p_table, p_not_table]).

declare(Module, Place-(:- Goal)) :-
    (   Goal = dynamic(Indicators)
    ->  forall(indicator_in(Indicators, One), define_predicate(Module, One))
    ;   functor(Goal, Name, _), memberchk(Name, [discontiguous, mode, public])
    ->  true
    ;   Goal = op(Priority, Type, Names)
    ->  op(Priority, Type, Module:Names)
    ;   Goal = table(Indicators)
    ->  forall(indicator_in(Indicators, One), define_predicate(Module, One)),
        table(Module:Indicators)
    ;   in_place(Place, Module:Goal)
    ).

indicator_in(Term, Indicator) :-
    must_be(nonvar, Term),
    (   ( Term = (A, B), Parts = [A, B] ; is_list(Term), Parts = Term )
    ->  member(Part, Parts),
        indicator_in(Part, Indicator)
    ;   Term = _/_
    ->  Indicator = Term
    ;   functor(Term, Name, Arity),
        Indicator = Name/Arity
    ).

define_head(Module, _-(Head :- _)) :-
    functor(Head, Name, Arity),
    define_predicate(Module, Name/Arity).

%!  define_predicate(+Module, +Indicator) is det.
%
%   B-Prolog leaves free many names that SWI-Prolog has taken, such as rule/2.

define_predicate(Module, Name/Arity) :-
    (   module_fact(Module, defined(Name/Arity), _)
    ->  true
    ;   functor(Head, Name, Arity),
        (   current_predicate(system:Name/Arity) -> redefine_system_predicate(Module:Head) ; true ),
        dynamic(Module:Name/Arity),
        retractall(Module:Head),
        set_module_fact(Module, defined(Name/Arity), true)
    ).

%!  install_clauses(+Module, +Clauses) is det.
%
%   Adds each `Place-(Head :- Body)` to the module's PRISM program, as it is.

install_clauses(Module, Clauses) :-
    forall(member(Place-Clause, Clauses),
           ( define_head(Module, Place-Clause),
             assertz(Module:Clause, Reference),
             note_origin(Reference, Place)
           )).

run_query(Module, Place-Query) :-
    arg(1, Query, Goal),
    rewritten_clause(Module, Place-(query :- Goal), [_-(_ :- Body)|Loops], []),
    install_clauses(Module, Loops),
    (   \+ \+ Module:Body
    ->  true
    ;   print_message(warning, tprism(query_failed(Goal, Place)))
    ).

:- multifile prolog:message//1.

prolog:message(tprism(query_failed(Goal, line(File, Line)))) -->
    [ url(File:Line), ': the query ~p failed'-[Goal] ].
