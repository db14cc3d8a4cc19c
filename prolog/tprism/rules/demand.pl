:- module(tprism_demand,
          [ demand/2
          ]).

/** <module> Computing only what a caller needs

The magic-set rewriting, for relations that are the same whichever arguments are bound. Demand
starts at the values that the user's call gives, at the constants of a rule, and at a few facts that
filter a closure. It passes through a negation unless the values depend on the negation's result.
*/

:- use_module(library(apply), [exclude/3, foldl/5, maplist/2, partition/4]).
:- use_module(library(assoc), [get_assoc/3]).
:- use_module(library(lists), [append/2, append/3, max_member/2, member/2, nth0/3, nth0/4,
                               reverse/2, same_length/2, subtract/3]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module(closures).
:- use_module(filters).
:- use_module(inputs).
:- use_module(literals).
:- use_module(stratify).

% Reach is `negations`, `guards` or `call`: how far demand goes.
:- record program(index, numbers, memo, reach).

%!  demand(+Rules, -Rewritten) is det.
%
%   It goes as far as leaves the rules stratified.

demand(Rules, Rewritten) :-
    stratify(Rules, Strata),
    stratum_numbers(Strata, Numbers),
    rule_index(Rules, Index),
    member(Reach, [negations, guards, call]),
    setup_call_cleanup(trie_new(Memo), rewrite(Rules, program(Index, Numbers, Memo, Reach), Found),
                       trie_destroy(Memo)),
    (   Found == unchanged
    ->  Rewritten = Rules
    ;   ( Reach == call ; \+ negative_cycle(Found, _, _, _) )
    ->  distinct_rules(Found, Rewritten)
    ),
    !.

rewrite(Rules, Program, Rewritten) :-
    findall(Own-Added,
            ( member(Rule, Rules), phrase(rewrite_caller(Rule, Program, Own), Added) ),
            Pairs),
    findall(Item, ( member(_-Added, Pairs), member(Item, Added) ), Items),
    (   Items == []
    ->  Rewritten = unchanged
    ;   findall(Own, member(Own-_, Pairs), Rewritten, Parts),
        phrase(rewrite_parts(Items, Program), Parts)
    ).

% The lists hold rules, and the names of the parts that they read.
rewrite_caller(Rule, Program, rule(Name, Arguments, Body)) -->
    { Rule = rule(Name, Arguments, Literals) },
    (   { Literals = [Guard|Rest],
          guard_scope(Guard, Program, Scope),
          ( Name = query(_) ; \+ program_reach(Program, call) )
        }
    ->  rewrite_body(Rest, [Guard], Name, Scope, Program, Body)
    ;   foldl(rewrite_site(Rule, Program), Literals, Body)
    ).

% The relation holds only what follows from the values that calls give.
guard_scope(pos(Name, _), Program, Scope) :-
    (   ( Name = seeds(Own) ; Name = magic(Own, _, _) )
    ->  Scope = Own
    ;   ( Name = aux(Role, _) ; Name = temporary(aux(Role, _)) ),
        memberchk(Role, [sup, match, call, aggregate]),
        own_rules(Program, Name, [rule(_, _, [Guard|_])]),
        guard_scope(Guard, Program, Scope)
    ).

own_rules(Program, Name, Rules) :-
    program_index(Program, Index),
    indexed_rules(Index, Name, Rules).

are_recursive(Program, Name, Other) :-
    program_numbers(Program, Numbers),
    get_assoc(Name, Numbers, Number),
    get_assoc(Other, Numbers, Number).

rewrite_site(Rule, Program, Literal, Rewritten) -->
    (   { Literal =.. [Sign, Name, Arguments],
          Name = pred(_),
          Sign \== different,
          site_values(Rule, Literal, Program, Asked, Filters),
          arg(1, Rule, Head),
          \+ are_recursive(Program, Head, Name),
          useful_mode(Name, Asked, Program, Mode)
        }
    ->  { part_arguments(part(_, Name, Mode), Arguments, Given, Columns),
          variant_sha1(Name-Mode-Given-Filters, Hash),
          Part = part(site(Hash), Name, Mode),
          Rewritten =.. [Sign, Part, Columns]
        },
        [rule(magic(site(Hash), Name, Mode), Given, Filters), Part]
    ;   { Rewritten = Literal }
    ).

site_values(Rule, Literal, Program, Asked, Filters) :-
    Literal =.. [_, Name, Arguments],
    findall(Column, ( nth0(Column, Arguments, Value), nonvar(Value) ), Constants),
    (   Constants \== []
    ->  Asked-Filters = Constants-[]
    ;   own_rules(Program, Name, Own),
        closure_shape(Name, Own, closure(2, _, Steps, _, [])),
        nth0(Column, Arguments, Value),
        filter_of(Rule, Literal, Value, Filter),
        Filter = pos(facts(_), _),
        is_narrow(Filter, Steps, Program)
    ->  Asked-Filters = [Column]-[Filter]
    ).

% A search from many vertices costs more than the whole closure by components.
is_narrow(pos(Name, _), Steps, Program) :-
    input_size([Name], Count),
    program_index(Program, Index),
    findall(Size, facts_below([Steps], Index, [], Size), Sizes),
    max_member(Largest, Sizes),
    Count * 64 < Largest.

facts_below([Name|Names], Index, Seen, Size) :-
    (   memberchk(Name, Seen)
    ->  facts_below(Names, Index, Seen, Size)
    ;   Name = facts(_), input_size([Name], Size)
    ;   indexed_rules(Index, Name, Rules),
        findall(Read, rule_reads(Rules, Read), More, Names),
        facts_below(More, Index, [Name|Seen], Size)
    ).

useful_mode(Name, Asked, Program, Mode) :-
    Asked \== [],
    ( Name = pred(_) ; Name = aux(_, _) ),
    \+ guard_scope(pos(Name, _), Program, _),
    \+ is_cheap(Name, Program),
    own_rules(Program, Name, Rules),
    (   searches_from(Name, Asked, Rules, Vertex, _)
    ->  Mode = Vertex
    ;   Name = aux(aggregate, _)
    ->  Rules = [rule(_, _, Literals)],
        memberchk(call(_, Group, _, _), Literals),
        findall(Column, nth0(Column, Group, _), Mode),
        subtract(Mode, Asked, [])
    ;   exclude(is_computed(Rules), Asked, Mode)
    ),
    Mode \== [],
    !.

% A value that comes after the join cannot narrow it.
is_computed(Rules, Column) :-
    member(rule(_, Arguments, Literals), Rules),
    nth0(Column, Arguments, Value),
    partition(is_positive, Literals, Positives, _),
    \+ all_among(Positives, Value),
    !.

% It is no larger than the facts, which have to be read anyway.
is_cheap(Name, Program) :-
    program_memo(Program, Memo),
    (   trie_lookup(Memo, cheap(Name), Known)
    ->  true
    ;   trie_insert(Memo, cheap(Name), false),
        own_rules(Program, Name, Rules),
        (   \+ ( member(rule(_, _, Literals), Rules),
                 partition(is_positive, Literals, [_, _|_], _) ),
            forall(rule_reads(Rules, Read), is_cheap(Read, Program))
        ->  Known = true
        ;   Known = false
        ),
        trie_update(Memo, cheap(Name), Known)
    ),
    Known == true.

% A closure whose vertex is given is answered by one search from there.
searches_from(Name, Mode, Rules, Vertex, Shape) :-
    closure_shape(Name, Rules, Shape),
    Shape = closure(Arity, _, _, Carried, []),
    Last is Arity - 1,
    findall(Column, ( between(0, Last, Column), Column =\= Carried ), Vertex),
    subtract(Vertex, Mode, []).

rewrite_parts([], _) -->
    [].
rewrite_parts([Item|Items], Program) -->
    (   { Item = rule(_, _, _) }
    ->  [Item],
        { More = Items }
    ;   { program_memo(Program, Memo), trie_insert(Memo, Item, true) }
    ->  { part_items(Item, Program, New),
          append(New, Items, More)
        }
    ;   { More = Items }
    ),
    rewrite_parts(More, Program).

part_items(Part, Program, New) :-
    Part = part(Scope, Name, Mode),
    Magic = magic(Scope, Name, Mode),
    own_rules(Program, Name, Rules),
    findall([rule(Relation, Values, Shorter)|Demands],
            ( (   searches_from(Name, Mode, Rules, Mode, Shape)
              ->  search_rule(Shape, Magic, Part, reached(Scope, Name), Relation-Values, Guards,
                              Literals)
              ;   member(rule(_, Arguments, Literals), Rules),
                  part_arguments(Part, Arguments, Given, Values),
                  Relation-Guards = Part-[pos(Magic, Given)]
              ),
              phrase(rewrite_body(Literals, Guards, Name, Scope, Program, Body), Demands),
              without_needless_guard(Body, Relation, Shorter)
            ),
            Groups),
    append(Groups, New).

search_rule(closure(Arity, _, _, _, _), Magic, _, Reached, Reached-Twice, [pos(Magic, Start)],
            []) :-
    vertex(Arity, Start),
    append(Start, Start, Twice).
search_rule(closure(Arity, _, Steps, Carried, _), _, _, Reached, Reached-After,
            [pos(Reached, Before)], [pos(Steps, Arguments)]) :-
    length(Head, Arity),
    length(Inner, Arity),
    step_arguments(Carried, Head, Inner, Arguments, To-From),
    vertex(Arity, Start),
    append(Start, To, Before),
    append(Start, From, After).
search_rule(closure(Arity, Base, _, Carried, _), _, Part, Reached, Part-Answer,
            [pos(Reached, Path)], [pos(Base, Arguments)]) :-
    maplist(vertex(Arity), [Start, End]),
    append(Start, End, Path),
    nth0(Carried, Arguments, Value, End),
    append(Start, [Value], Answer).

vertex(Arity, Variables) :-
    Width is Arity - 1,
    length(Variables, Width).

% A recursive literal with the same given values has answers only where they are in demand.
without_needless_guard(Body, Relation, Shorter) :-
    (   Body = [pos(magic(Scope, Name, Mode), Given)|Rest],
        Relation == part(Scope, Name, Mode),
        member(pos(Relation, Arguments), Rest),
        same_length(Given, Start),
        append(Start, _, Arguments),
        Start == Given
    ->  Shorter = Rest
    ;   Shorter = Body
    ).

% Takes the literal with the most given arguments next. Before holds those taken, the last first.
rewrite_body(Literals, Before, Head, Scope, Program, Body) -->
    (   { term_variables(Before, Bound),
          findall(Count-Earliness-Mode,
                  ( nth0(Position, Literals, pos(_, Arguments)),
                    given_columns(Arguments, Bound, Mode),
                    length(Mode, Count),
                    Earliness is -Position
                  ),
                  Choices),
          max_member(_-Earliness-Mode, Choices)
        }
    ->  { Position is -Earliness,
          nth0(Position, Literals, Literal, Rest)
        },
        rewrite_literal(Literal, Mode, Before, Scope, Program, Rewritten),
        rewrite_body(Rest, [Rewritten|Before], Head, Scope, Program, Body)
    ;   foldl(rewrite_negation(Before, Head, Scope, Program), Literals, Others),
        { reverse(Before, Taken),
          append(Taken, Others, Body)
        }
    ).

given_columns(Arguments, Bound, Mode) :-
    findall(Column, ( nth0(Column, Arguments, Value), all_among(Bound, Value) ), Mode).

rewrite_literal(Literal, Asked, Before, Scope, Program, Rewritten) -->
    (   { Literal =.. [Sign, Name, Arguments],
          useful_mode(Name, Asked, Program, Mode)
        }
    ->  { Part = part(Scope, Name, Mode),
          part_arguments(Part, Arguments, Given, Columns),
          Rewritten =.. [Sign, Part, Columns],
          Magic = magic(Scope, Name, Mode),
          reverse(Before, Body)
        },
        (   { is_among(Body, pos(Magic, Given)) } -> [] ; [rule(Magic, Given, Body)] ),
        [Part]
    ;   { Rewritten = Literal }
    ).

% In a scope of its own, and from the literals that do not wait for the head.
rewrite_negation(Before, Head, Scope, Program, Literal, Rewritten) -->
    (   { Literal = neg(Name, Arguments), program_reach(Program, negations) }
    ->  { exclude(is_recursive_with(Program, Head), Before, Settled),
          given_columns(Arguments, Settled, Asked),
          (   Scope = negated(Root, _, _) -> true ; Root = Scope )
        },
        (   { same_length(Settled, Before) ; Settled = [_] }
        ->  rewrite_literal(Literal, Asked, Settled, negated(Root, Name, Asked), Program, Rewritten)
        ;   { Rewritten = Literal }
        )
    ;   { Rewritten = Literal }
    ).

is_recursive_with(Program, Head, pos(Name, _)) :-
    (   Name = part(_, Original, _), are_recursive(Program, Head, Original)
    ->  true
    ;   are_recursive(Program, Head, Name)
    ).
