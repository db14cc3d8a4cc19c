:- module(tprism_filters,
          [ filter_closures/3,
            filter_of/4
          ]).

/** <module> Moving a caller's filter into a closure

A closure passes its carried column through untouched. So a filter on that column may as well apply
to its base, and the tuples that it would take out are never made.
*/

:- use_module(library(apply), [convlist/3, exclude/3, foldl/5]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/2, append/3, member/2, nth0/3, select/3]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(ordsets), [ord_memberchk/2]).
:- use_module(closures).
:- use_module(literals).
:- use_module(stratify).

:- meta_predicate filter_closures(1, +, -).

%!  filter_closures(:IsKept, +Rules, -Rewritten) is det.
%
%   A closure that is kept whole, or that some rule reads with no filter, is left as it is.

filter_closures(IsKept, Rules, Rewritten) :-
    stratify(Rules, Strata),
    convlist(open_closure(IsKept), Strata, Pairs),
    list_to_assoc(Pairs, Closures),
    (   Pairs == []
    ->  Rewritten = Rules
    ;   stratum_numbers(Strata, Numbers),
        findall(Name, ( member(Rule, Rules), reads_whole(Rule, Closures-Numbers, Name) ), Found),
        sort(Found, Whole),
        findall([rule(Name, Arguments, Body)|Added],
                ( member(Rule, Rules),
                  Rule = rule(Name, Arguments, Literals),
                  exclude(is_moved(Rule, Closures-Numbers, Whole), Literals, Kept),
                  foldl(filtered(Rule, Closures-Numbers, Whole), Kept, Body, Added, [])
                ),
                Lists),
        append(Lists, Repeated),
        distinct_rules(Repeated, Rewritten)
    ).

open_closure(IsKept, [Name]-Rules, Name-Shape) :-
    closure_shape(Name, Rules, Shape),
    \+ call(IsKept, Name).

reads_whole(Rule, Closures-Numbers, Name) :-
    Rule = rule(Head, _, Literals),
    member(Literal, Literals),
    literal_relation(Literal, Name),
    Name \== Head,
    get_assoc(Name, Closures, _),
    \+ carried_filters(Rule, Closures-Numbers, Literal, _, _, _).

carried_filters(Rule, Closures-Numbers, Reader, Shape, Value, [Filter|Filters]) :-
    findall(Own-Literal, carried_filter(Rule, Closures-Numbers, Reader, Own, Literal), Pairs),
    shared_values(Pairs, Value, [Filter|Filters]),
    Reader = pos(Name, _),
    get_assoc(Name, Closures, Shape).

carried_filter(Rule, Closures-Numbers, pos(Name, Arguments), Value, Literal) :-
    get_assoc(Name, Closures, closure(_, _, _, Carried, _)),
    Rule = rule(Head, _, _),
    Head \== Name,
    nth0(Carried, Arguments, Value),
    filter_of(Rule, pos(Name, Arguments), Value, Literal),
    \+ ( literal_relation(Literal, Read),
         get_assoc(Read, Numbers, Number),
         get_assoc(Head, Numbers, Number)
       ).

% Of two closures that filter each other, both stay.
is_moved(Rule, Closures-Numbers, Whole, Filter) :-
    \+ ( literal_relation(Filter, Read), get_assoc(Read, Closures, _) ),
    arg(3, Rule, Literals),
    member(Reader, Literals),
    Reader = pos(Name, _),
    \+ ord_memberchk(Name, Whole),
    carried_filter(Rule, Closures-Numbers, Reader, _, Literal),
    Literal == Filter,
    !.

shared_values([], _, []).
shared_values([Value-Literal|Pairs], Value, [Literal|Literals]) :-
    shared_values(Pairs, Value, Literals).

%!  filter_of(+Rule, +Reader, @Variable, -Literal) is nondet.
%
%   Literal is another of the rule's than Reader, and Variable is all that it shares with the rest.

filter_of(rule(_, Arguments, Literals), Reader, Variable, Literal) :-
    var(Variable),
    select(Literal, Literals, Others),
    Literal \== Reader,
    Literal \= call(_, _, _, _),
    Literal \= pos(seeds(_), _),
    sub_var(Variable, Literal),
    new_variables([Variable], Literal, Own),
    new_variables(Arguments-Others, Own, Unshared),
    Unshared == Own.

filtered(Rule, Known, Whole, Literal, Rewritten, Added, Rest) :-
    (   carried_filters(Rule, Known, Literal, Shape, Value, Filters),
        Literal = pos(Name, Arguments),
        \+ ord_memberchk(Name, Whole)
    ->  Shape = closure(Arity, Base, Steps, Carried, Blocked),
        length(Columns, Arity),
        nth0(Carried, Columns, Value),
        auxiliary(base, [rule(Name, Columns, [pos(Base, Columns)|Filters])], Narrow, BaseRules),
        Filtered = closure(Arity, Narrow, Steps, Carried, Blocked),
        closure_rules(Name, Filtered, Unnamed),
        auxiliary(filtered, Unnamed, Own, _),
        closure_rules(Own, Filtered, Named),
        append(Named, Rest, Later),
        append(BaseRules, Later, Added),
        Rewritten = pos(Own, Arguments)
    ;   Rewritten-Added = Literal-Rest
    ).
