:- module(tprism_predicates,
          [ goal_predicate/3,
            predicate_head/2,
            declare_matrix_predicate/2,
            matrix_predicate/2,
            is_matrix_predicate/1,
            table_wrapper/2,
            predicate_clause/4,
            is_living/1,
            reference_place/2,
            note_origin/2,
            forget_origins/1,
            is_defined/1,
            has_own/2,
            uses_library/1,
            uses_library/2,
            split_by_mode/5,
            tuple_term/2
          ]).

/** <module> Looking at the user's predicates

A predicate is named `Module:Name/Arity`, with the module that defines it.
*/

:- use_module(library(lists), [member/2]).
:- use_module('../support/saved_state').

:- dynamic
    origin/2,                           % Reference, Place
    declared/5.                         % Name, Arity, Module, Wrapper, Kept
:- kept_with_references(origin/2).
:- volatile declared/5.

%!  goal_predicate(+Module, +Goal, -Predicate) is semidet.
%
%   Fails for a goal of the system or of its libraries.

goal_predicate(Module, Goal, Home:Name/Arity) :-
    predicate_property(Module:Goal, implementation_module(Home)),
    \+ is_library(Home, Goal),
    functor(Goal, Name, Arity).

% Installed packs have class `library` too, and may hold programs.
is_library(Module, Goal) :-
    (   module_property(Module, class(system))
    ->  true
    ;   module_property(Module, file(File))
    ->  (   current_prolog_flag(home, Folder)
        ;   module_property(tprism_predicates, file(Here)),
            file_directory_name(Here, Own),
            file_directory_name(Own, Folder)
        ),
        sub_atom(File, 0, _, _, Folder),
        !
    ;   \+ current_predicate(_, Module:Goal),
        % It names the library's module, which is not loaded yet.
        predicate_property(user:Goal, implementation_module(Module)),
        Module \== user
    ).

%!  predicate_head(+Predicate, -Head) is det.

predicate_head(Module:Name/Arity, Module:Head) :-
    functor(Head, Name, Arity).

%!  declare_matrix_predicate(+Predicate, +Kept) is det.
%!  matrix_predicate(+Predicate, -Kept) is semidet.
%!  is_matrix_predicate(+Predicate) is semidet.
%
%   Kept says which answers its table has: `all`, `min(Column)`, `max(Column)` or `other`.

declare_matrix_predicate(Predicate, Kept) :-
    Predicate = Module:Name/Arity,
    table_wrapper(Predicate, Wrapper),
    retractall(declared(Name, Arity, Module, _, _)),
    assertz(declared(Name, Arity, Module, Wrapper, Kept)).

% A reload that drops the declaration changes the wrapper, or takes it off.
matrix_predicate(Module:Name/Arity, Kept) :-
    declared(Name, Arity, Module, Declared, Known),
    !,
    table_wrapper(Module:Name/Arity, Wrapper),
    Wrapper == Declared,
    Kept = Known.

is_matrix_predicate(Predicate) :-
    matrix_predicate(Predicate, _).

%!  table_wrapper(+Predicate, -Reference) is semidet.

table_wrapper(Predicate, Reference) :-
    predicate_head(Predicate, Head),
    '$wrapped_predicate'(Head, Wrappers),
    memberchk((table)-Reference, Wrappers).

%!  predicate_clause(+Predicate, -Head, -Body, -Reference) is nondet.
%
%   Body is qualified. A rule written with `=>` comes back as an ordinary one that does the same.

predicate_clause(Predicate, Head, BodyModule:Body, Reference) :-
    predicate_head(Predicate, Module:Head),
    (   predicate_property(Module:Head, ssu)
    ->  rule(Module:Head, Rule, Reference),
        committing_body(Rule, Head, Qualified)
    ;   clause(Module:Head, Qualified, Reference)
    ),
    strip_module(Module:Qualified, BodyModule, Body).

committing_body((Left => Body), Head,
                (subsumes_term(Pattern, Head), Pattern = Head, Guard, !, Body)) :-
    (   Left = (Qualified, Guard) -> true ; Qualified = Left, Guard = true ),
    strip_module(Qualified, _, Pattern).

%!  is_living(+Reference) is semidet.
%
%   A call would find the clause. Inside a transaction, clause_property/2 cannot tell.

is_living(Reference) :-
    (   current_transaction(_)
    ->  clause(Head, Body, Reference),
        once(( clause(Head, Body, Visible), Visible == Reference ))
    ;   \+ clause_property(Reference, erased)
    ).

%!  reference_place(+Reference, -Place) is det.
%
%   Place is `line(File, Line)`, or `clause(Term)` for a clause that was asserted.

reference_place(Reference, Place) :-
    (   clause_property(Reference, file(File)),
        clause_property(Reference, line_count(Line))
    ->  Place = line(File, Line)
    ;   origin(Reference, Known)
    ->  Place = Known
    ;   clause(Qualified, Body, Reference)
    ->  strip_module(Qualified, _, Head),
        Place = clause((Head :- Body))
    ;   Place = clause(erased)
    ).

%!  note_origin(+Reference, +Place) is det.
%
%   Gives a place to a clause that was asserted from a file in another language.

note_origin(Reference, Place) :-
    assertz(origin(Reference, Place)).

%!  forget_origins(+Module) is det.

forget_origins(Module) :-
    forall(( current_predicate(Module:Name/Arity),
             functor(Head, Name, Arity),
             predicate_property(Module:Head, dynamic),
             clause(Module:Head, _, Reference)
           ),
           retractall(origin(Reference, _))).

%!  is_defined(+Head) is semidet.
%
%   Head is qualified. current_predicate/2 would also find what a library could autoload, such as
%   last/2 or Janus's values/3.

is_defined(Module:Head) :-
    functor(Head, Name, Arity, _),
    default_module(Module, Seen),
    current_predicate(Seen:Name/Arity),
    !.

%!  has_own(+Module, +Head) is semidet.
%
%   Every module inherits from `user`, but that module's predicates are not its own.

has_own(Module, Head) :-
    is_defined(Module:Head),
    \+ ( Module \== user, predicate_property(Module:Head, imported_from(user)) ).

%!  uses_library(+Module) is semidet.
%!  uses_library(?Library, +Module) is semidet.
%
%   Library is `tprism`, or `prism`, which has all of that one's exports too.

uses_library(Module) :-
    once(uses_library(_, Module)).

uses_library(Library, Module) :-
    member(Library-Own, [tprism-tprism, prism-tprism_prism]),
    module_property(Own, file(File)),
    source_file_property(File, load_context(Module, _, _)),
    !.

%!  split_by_mode(?Arguments, +FirstColumn, +Mode, ?Given, ?Others) is det.
%
%   Mode lists the given columns.

split_by_mode([], _, _, [], []).
split_by_mode([Argument|Arguments], Column, Mode, Inputs, Outputs) :-
    (   memberchk(Column, Mode)
    ->  Inputs-Outputs = [Argument|MoreInputs]-MoreOutputs
    ;   Inputs-Outputs = MoreInputs-[Argument|MoreOutputs]
    ),
    Next is Column + 1,
    split_by_mode(Arguments, Next, Mode, MoreInputs, MoreOutputs).

%!  tuple_term(?Values, ?Tuple) is det.
%
%   The form in which weighted rules take and give tuples.

tuple_term(Values, Tuple) :-
    (   Values = [Only] -> Tuple = Only ; Tuple =.. [t|Values] ).
