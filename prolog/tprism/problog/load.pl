:- module(tprism_problog_load,
          [ load_problog/2
          ]).

/** <module> Loading a ProbLog program into a module of its own
*/

:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2, nth1/4]).
:- use_module(library(prolog_code), [semicolon_list/2]).
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../program/weights').
:- use_module('../files/rows').
:- use_module(goals).
:- use_module(library).
:- use_module(read).

%!  load_problog(+Module, +Path) is det.

load_problog(Module, Path) :-
    set_module(Module:base(system)),
    file_items(Path, []-Items, _-[]),
    findall(Rule, ( member(Place-clause(Term), Items), in_place(Place, rule(Place, Term, Rule)) ),
            Own),
    findall(Rule, library_rule(Items, Own, Rule), Borrowed),
    append(Own, Borrowed, Signed),
    without_negative_heads(Signed, Rules),
    forall(member(Head, [ query(_), evidence(_), evidence(_, _), '$scoped'(_, _),
                          '$clause'(_, _, _) ]),
           define(Module, Head)),
    assertz(Module:'$module'(Module)),
    forall(( member(rule(Place, Heads, _), Rules), member(_-Head, Heads) ),
           in_place(Place, define(Module, Head))),
    maplist(install(Module), Rules),
    forall(member(Rule, Own), note_clause(Module, Rule)),
    forall(member(Place-directive(Goal), Items), directive(Goal, Place, Module)).

% An item is Place-clause(Term), Place-library(Name) or Place-directive(Goal).
file_items(Path, Seen-Items, Later) :-
    (   memberchk(Path, Seen)
    ->  Later = Seen-Items
    ;   read_problog(Path, Placed),
        foldl(term_items, Placed, [Path|Seen]-Items, Later)
    ).

term_items(Place-Term, Seen-Items, Later) :-
    (   nonvar(Term), Term = (:- Goal)
    ->  must_be(callable, Goal),
        (   Goal =.. [use_module, library(Name)|_]
        ->  Items = [Place-library(Name)|Rest],
            Later = Seen-Rest
        ;   ( Goal =.. [use_module, File|_] ; Goal = consult(File) ; Goal = [File] )
        ->  beside(Place, File, Path),
            file_items(Path, Seen-Items, Later)
        ;   Items = [Place-directive(Goal)|Rest],
            Later = Seen-Rest
        )
    ;   Items = [Place-clause(Term)|Rest],
        Later = Seen-Rest
    ).

beside(Place, File, Path) :-
    Place = line(Here, _),
    (   file_name_extension(_, py, File)
    ->  raise(existence_error(source_sink, File), "modules in Python are not supported", [Place])
    ;   absolute_file_name(File, Path, [relative_to(Here), extensions([pl, '']), access(read)])
    ).

% A rule is rule(Place, Heads, Body), with Weight-Head for each head.
rule(Place, Term, rule(Place, Heads, Body)) :-
    must_be(callable, Term),
    (   memberchk(Term, [(Left :- Written), <-(Left, Written)]) -> true
    ;   Left-Written = Term-true
    ),
    must_be(callable, Left),
    semicolon_list(Left, Alternatives),
    maplist(weighted_head, Alternatives, Given),
    (   Given = [Weight-Head], aggregating(Head, Written, Plain, Body)
    ->  Heads = [Weight-Plain]
    ;   Heads-Body = Given-Written
    ).

weighted_head(Written, Weight-Head) :-
    must_be(callable, Written),
    (   Written = (Weight::Signed) -> true
    ;   Written = ::\+(Weight, Denied) -> Signed = (\+ Denied)
    ;   Weight-Signed = unit-Written
    ),
    must_be(callable, Signed),
    (   ( Signed = (\+ Atom) ; Signed = not(Atom) )
    ->  problog_head(Atom, Plain),
        Head = (\+ Plain)
    ;   problog_head(Signed, Head)
    ).

aggregating(Head, Body, Plain, Aggregate) :-
    nonvar(Head),
    (   Head = '$scoped'(Scope, Inner)
    ->  aggregating(Inner, Body, Own, Aggregate),
        Plain = '$scoped'(Scope, Own)
    ;   compound(Head),
        Head =.. [Name|Arguments],
        nth1(Position, Arguments, Argument, Group),
        subsumes_term(_ < >(_), Argument)
    ->  Argument = (Function < >(Value)),
        nth1(Position, Own, Result, Group),
        Plain =.. [Name|Own],
        Aggregate = aggregate(Function, Value, Group, Body, (Group, Result))
    ).

% The clauses of library(scope) are added to those of the program.
library_rule(Items, Own, Rule) :-
    forall(member(Place-library(Name), Items), check_library(Name, Place)),
    findall(Name/Arity,
            ( member(rule(_, Heads, _), Own), member(_-Head, Heads), functor(Head, Name, Arity) ),
            Found),
    sort(Found, Defined),
    library_clause(Library, Clause),
    (   memberchk(Library, [builtin, lists]) -> true
    ;   Library == aggregate, memberchk(_-library(collect), Items) -> true
    ;   memberchk(_-library(Library), Items)
    ),
    rule(clause(Clause), Clause, Rule),
    Rule = rule(_, [_-Head], _),
    functor(Head, Name, Arity),
    ( Library == scope -> true ; \+ memberchk(Name/Arity, Defined) ).

check_library(Name, Place) :-
    (   ( Name == db ; library_clause(Name, _) )
    ->  true
    ;   raise(existence_error(library, Name), "it is not among those of ProbLog that the pack has",
              [Place])
    ).

% An atom with a negative head holds if a positive rule causes it, and no negative one does.
without_negative_heads(Signed, Rules) :-
    findall(Name/Arity-Place,
            ( member(rule(Place, Heads, _), Signed), member(_-(\+ Head), Heads),
              functor(Head, Name, Arity) ),
            Found),
    sort(1, @<, Found, Denied),
    findall(rule(Place, Own, Body),
            (   member(rule(Place, Heads, Body), Signed),
                maplist(cause(Denied), Heads, Own)
            ;   member(Name/Arity-Place, Denied),
                functor(Head, Name, Arity),
                Own-Body = [unit-Head]-('$causes'(Head), \+ '$prevents'(Head))
            ;   Denied = [_-Place|_],
                Own-Body = [unit-'$causes'(_)]-fail
            ),
            Rules).

cause(Denied, Weight-Head, Weight-Own) :-
    (   Head = (\+ Atom) -> Own = '$prevents'(Atom)
    ;   functor(Head, Name, Arity), memberchk(Name/Arity-_, Denied) -> Own = '$causes'(Head)
    ;   Own = Head
    ).

define(Module, Head) :-
    functor(Head, Name, Arity),
    (   \+ current_predicate(system:Name/Arity)
    ->  true
    ;   predicate_property(system:Head, iso)
    ->  raise(permission_error(modify, static_procedure, Name/Arity), "")
    ;   predicate_property(Module:Head, dynamic), \+ predicate_property(Module:Head, system)
    ->  true
    ;   redefine_system_predicate(Module:Head)
    ),
    dynamic(Module:Name/Arity).

install(Module, rule(Place, Heads, Written)) :-
    problog_goal(Written, Body),
    (   Heads = [Weight-Head]
    ->  (   Body == true -> Clause = Head ; Clause = (Head :- Body) ),
        (   Weight == unit
        ->  assertz(Module:Clause, Reference)
        ;   stated_weight(Weight, [Place], Checked),
            assert_weighted(Module, Checked, Clause, Reference)
        ),
        note_origin(Reference, Place)
    ;   disjunction_clauses(Heads, Body, Place, Clauses),
        forall(member(Clause, Clauses),
               ( assertz(Module:Clause, Reference), note_origin(Reference, Place) ))
    ).

note_clause(Module, rule(_, Heads, Body)) :-
    forall(member(Weight-Head, Heads),
           (   Weight == unit
           ->  assertz(Module:'$clause'(Head, Body, 1.0))
           ;   assertz(Module:'$clause'(Head, Body, Weight))
           )).

directive(unknown(Action), _, Module) =>
    set_prolog_flag(Module:unknown, Action).
directive(csv_load(File, Name), Place, Module) =>
    beside(Place, File, Path),
    read_rows(Path, row/any, [], table(_, [_|Rows], _)),
    forall(member(_-Row, Rows),
           ( Row =.. [_|Fields],
             maplist(field_value, Fields, Values),
             Fact =.. [Name|Values],
             assertz(Module:Fact)
           )).
directive(Goal, Place, Module) =>
    problog_goal(Goal, Plain),
    (   predicate_property(Module:Plain, defined)
    ->  ignore(Module:Plain)
    ;   functor(Goal, Name, Arity),
        raise(existence_error(procedure, Name/Arity), "the pack lacks this part of ProbLog",
              [Place])
    ).

field_value(Field, Value) :-
    (   field_number(Field, ',', Number) -> Value = Number ; Value = Field ).
