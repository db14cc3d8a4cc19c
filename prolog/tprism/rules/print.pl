:- module(tprism_print,
          [ print_strata/1
          ]).

/** <module> Strata as tensor equations
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module('../support/engine').
:- use_module(literals).
:- use_module(closures).

%!  print_strata(+Strata) is det.
%
%   Strata holds `stratum(Names, Rules, Stores)`, with the stores as they are after the query.

print_strata(Strata) :-
    findall(Name, ( member(stratum(Names, _, _), Strata), member(Name, Names) ), Defined),
    engine_device(Device),
    (   Device == cpu -> Note = '' ; Note = '; large products of two matrices go to the gpu' ),
    format('Equations in the Boolean semiring, on the cpu~w~n', [Note]),
    forall(member(Stratum, Strata), print_stratum(Defined, Stratum)).

print_stratum(Defined, stratum(Names, Rules, Stores)) :-
    nl,
    forall(member(Rule, Rules), print_rule(Defined, Rule)),
    method(Names, Rules, Method),
    format('  % ~w', [Method]),
    maplist(print_formats(Defined), Names, Stores),
    nl.

method(Names, Rules, Method) :-
    (   Names = [Name], closure_shape(Name, Rules, _)
    ->  Method = 'closure, by strongly connected components or by search from a few rows'
    ;   member(rule(_, _, Literals), Rules), member(pos(Name, _), Literals), memberchk(Name, Names)
    ->  Method = 'semi-naive fixpoint'
    ;   Method = 'products of rows'
    ).

print_formats(Defined, Name, Store) :-
    store_size(Store, _, Size),
    store_formats(Store, [Sparse, Packed, Complements]),
    label(Defined, Name, Label),
    format('~n  % ~w has ~D entries in ~D sparse, ~D bit-packed and ~D complement rows',
           [Label, Size, Sparse, Packed, Complements]).

label(Defined, Name, Label) :-
    (   Name = pred(_:Label/_) -> true
    ;   Name = facts(Predicate), memberchk(pred(Predicate), Defined)
    ->  Predicate = _:Functor/_,
        format(atom(Label), '~w_facts', [Functor])
    ;   ( Name = facts(_:Label/_) ; Name = answers(_:Label/_) ) -> true
    ;   Name = part(whole(_), Whole, []) -> label(Defined, Whole, Label)
    ;   Name = optimum(Direction, _, _:Functor/_)
    ->  atomic_list_concat([Direction, Functor], '_', Label)
    ;   once(nth1(Number, Defined, Name))
    ->  role(Name, Role),
        atom_concat(Role, Number, Label)
    ;   functor(Name, Label, _)
    ).

role(Name, Role) :-
    (   Name = aux(Role, _) -> true
    ;   Name = temporary(domain(_)) -> Role = domain
    ;   is_temporary(Name) -> Role = r
    ;   functor(Name, Role, _)
    ).

print_rule(Defined, rule(Name, Arguments, Literals)) :-
    term_variables(Arguments, Free),
    term_variables(Free-Literals, Variables),
    foldl(index_name, Variables, 0, _),
    factor(Defined, pos(Name, Arguments), Head),
    maplist(factor(Defined), Literals, Factors),
    (   Factors == [] -> Product = '1' ; atomic_list_concat(Factors, ' * ', Product) ),
    findall(Index, ( member('$VAR'(Index), Variables), \+ memberchk('$VAR'(Index), Free) ), Summed),
    (   Summed == []
    ->  format('  ~w += ~w~n', [Head, Product])
    ;   atomic_list_concat(Summed, ',', Indices),
        format('  ~w += min1(sum[~w] ~w)~n', [Head, Indices, Product])
    ).

index_name('$VAR'(Name), Number, Next) :-
    Next is Number + 1,
    format(atom(Name), '~W', ['$VAR'(Number), [numbervars(true)]]).

factor(Defined, Literal, Text) :-
    (   ( Literal = pos(Name, Arguments) ; Literal = neg(Name, Arguments) )
    ->  label(Defined, Name, Label),
        (   is_positive(Literal) -> Form = '~w~p' ; Form = '(1 - ~w~p)' ),
        format(atom(Text), Form, [Label, Arguments])
    ;   Literal = different(A, B)
    ->  format(atom(Text), '(1 - identity~p)', [[A, B]])
    ;   Literal = call(Lambda, Inputs, Outputs, _)
    ->  open_lambda(Lambda, _, _:Run, Inputs, Outputs),
        (   Run = well_founded(_:Goal) -> true ; Goal = Run ),
        term_variables(Goal, Unnamed),
        maplist(=('$VAR'('_')), Unnamed),
        format(atom(Text), '(~p)', [Goal])
    ;   arg(1, Literal, Goal),
        format(atom(Text), '(~p)', [Goal])
    ).
