:- module(tprism_errors,
          [ raise/2,
            raise/3,
            in_place/2
          ]).

/** <module> Raising errors

An error is `error(Formal, context(_, tprism(Detail, Places)))`; with any other form of context,
the toplevel would start the debugger. Formal is an ISO term, and Detail says what was wrong. Places
say where, as `goal(G)`, `example(E)` or `line(File, Line)` do. The wording is in messages.pl.
*/

:- use_module(library(lists), [append/3]).
:- use_module(messages, []).

:- meta_predicate in_place(+, 0).

%!  raise(+Formal, +Detail) is det.
%!  raise(+Formal, +Detail, +Places) is det.

raise(Formal, Detail) :-
    raise(Formal, Detail, []).

raise(Formal, Detail, Places) :-
    throw(error(Formal, context(_, tprism(Detail, Places)))).

%!  in_place(+Place, :Goal) is nondet.
%
%   Calls Goal, and adds Place to the errors that the library or its engine raises.

in_place(Place, Goal) :-
    catch(Goal, error(Formal, Context), add_place(Formal, Context, Place)).

add_place(Formal, Context, Place) :-
    (   subsumes_term(context(_, tprism(_, _)), Context)
    ->  Context = context(_, tprism(Detail, Inner)),
        append(Inner, [Place], Places),
        raise(Formal, Detail, Places)
    ;   subsumes_term(context(_, tprism_site(_, [], -1, -1)), Context)
    ->  Context = context(_, tprism_site(Detail, _, _, _)),
        name_culprit(Formal, Place),
        raise(Formal, Detail, [Place])
    ;   throw(error(Formal, Context))
    ).

name_culprit(Formal, Place) :-
    (   Formal = domain_error(_, Culprit),
        var(Culprit)
    ->  arg(1, Place, Culprit)
    ;   Place = goal(Goal),
        Formal = evaluation_error(no_fixpoint([Goal]))
    ->  true
    ;   true
    ).
