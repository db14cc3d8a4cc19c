:- module(tprism_aliases,
          [ inline_aliases/2
          ]).

/** <module> Reading a relation in place of its copy

An _alias_ has one rule, which only renames another relation or reorders its columns.
*/

:- use_module(library(apply), [convlist/3, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, ord_list_to_assoc/2]).
:- use_module(library(lists), [append/2, same_length/2]).
:- use_module('../support/tries').
:- use_module(closures).
:- use_module(literals).

%!  inline_aliases(+Rules, -Rewritten) is det.

inline_aliases(Rules, Rewritten) :-
    rules_by_name(Rules, Groups),
    convlist(alias, Groups, Pairs),
    (   Pairs == []
    ->  Rewritten = Rules
    ;   ord_list_to_assoc(Pairs, Aliases),
        setup_call_cleanup(trie_new(Targets),
                           maplist(inline_group(Aliases-Targets), Groups, Lists),
                           trie_destroy(Targets)),
        append(Lists, Rewritten)
    ).

alias(Name-[rule(_, Columns, [pos(Other, Arguments)])], Name-(Columns-pos(Other, Arguments))) :-
    \+ optimum_of(Name, _),
    Name \= inverted(_),
    term_variables(Columns, Variables),
    Variables == Columns,
    same_length(Columns, Arguments),
    all_among(Arguments, Columns).

% What the alias comes to in the end. One that leads back to itself stands for itself meanwhile.
target(Known, Name, Columns, Literal) :-
    Known = Aliases-Targets,
    (   trie_lookup(Targets, Name, Found)
    ->  Found = Columns-Literal
    ;   get_assoc(Name, Aliases, Alias)
    ->  copy_term(Alias, Own-pos(Other, Arguments)),
        trie_insert(Targets, Name, Own-pos(Name, Own)),
        target(Known, Other, Arguments, Last),
        trie_put(Targets, Name, Own-Last),
        Own-Last = Columns-Literal
    ;   Literal = pos(Name, Columns)
    ).

% The engine's own methods take their relations with the columns as they are.
inline_group(Known, Name-Rules, Rewritten) :-
    (   ( Name = inverted(_) ; closure_shape(Name, Rules, _) ) -> Order = kept ; Order = free ),
    maplist(inline_rule(Known, Order), Rules, Rewritten).

inline_rule(Known, Order, rule(Name, Arguments, Literals), rule(Name, Arguments, Inlined)) :-
    maplist(inline_literal(Known, Order), Literals, Inlined).

inline_literal(Known, Order, Literal, Inlined) :-
    (   ( Literal = pos(Name, Arguments) ; Literal = neg(Name, Arguments) ),
        same_length(Arguments, Columns),
        target(Known, Name, Columns, pos(Other, Moved)),
        ( Order == free ; Moved == Columns )
    ->  Columns = Arguments,
        functor(Literal, Sign, _),
        Inlined =.. [Sign, Other, Moved]
    ;   Literal = call(Lambda, Inputs, Outputs, [aggregated(Name, Arity)]),
        length(Columns, Arity),
        target(Known, Name, Columns, pos(Other, Moved)),
        Moved == Columns
    ->  Inlined = call(Lambda, Inputs, Outputs, [aggregated(Other, Arity)])
    ;   Inlined = Literal
    ).
