:- module(tprism_steps,
          [ disjunct_steps/5
          ]).

/** <module> From one disjunct through a rule to the engine's steps

Each constant and variable gets a register. A _space_ is `space(Width, Number)`. Two that must
have the same columns are unified, which is how the domains of messages are inferred.
*/

:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/3, maplist/4, partition/4]).
:- use_module(library(lists), [append/3, max_list/2, nth0/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(order).

:- meta_predicate disjunct_steps(+, +, 3, +, -).

%!  disjunct_steps(+Ends, +Items, :Resolve, +Places, -Rule) is det.
%
%   Ends is `ends(InSpace, Inputs, OutSpace, Outputs)`. Items holds `pos(Source, Arguments)` and
%   `check(Arguments, Data)`. Source is `facts(Handle)`, `call(Predicate)` or
%   `computed(Predicate)`. For the last two, `call(Resolve, Source, Mode, Callee)` gives
%   `callee(Number, InSpace, OutSpace)`. Rule is `rule(Constants, Registers, Steps)`.

disjunct_steps(ends(In, Inputs, Out, Outputs), Items, Resolve, Places,
               rule(Constants, Count, Steps)) :-
    maplist(item_arguments, Items, Lists),
    foldl(append, [Inputs, Outputs|Lists], [], All),
    include(ground, All, Repeated),
    sort(Repeated, Constants),
    maplist(maplist(register(Constants)), [Inputs, Outputs|Lists], [Given, Results|Registers]),
    length(Constants, First),
    term_variables([Given, Results|Registers], Variables),
    foldl(number_variable, Variables, First, Spare),
    maplist(length, [[]|Lists], Arities),
    max_list(Arities, Widest),
    Count is Spare + Widest,
    maplist(mask(First), [Given, Results], [Bound, Needed]),
    pairs_keys_values(Pairs, Items, Registers),
    foldl(classify(First), Pairs, Bound-Literals-Checks, Reached-[]-[]),
    live_variables([], Checks, Needed, Used),
    (   Used /\ \Reached =:= 0
    ->  true
    ;   raise(instantiation_error, unsafe_in_mode, Places)
    ),
    order_literals(Literals, Checks, Bound, Needed, Ordered),
    phrase(steps(Ordered, Checks, Bound, fixed(In, Given, start),
                 rule(First, Spare, Resolve, Out, Results, Needed)),
           Steps).

item_arguments(pos(_, Arguments), Arguments).
item_arguments(check(Arguments, _), Arguments).

register(Constants, Argument, Register) :-
    (   var(Argument) -> Register = Argument ; once(nth0(Register, Constants, Argument)) ).

number_variable(Number, Number, Next) :-
    Next is Number + 1.

mask(First, Registers, Mask) :-
    foldl(add_bit(First), Registers, 0, Mask).

add_bit(First, Register, Before, After) :-
    (   Register < First -> After = Before ; After is Before \/ 1 << Register ).

% A tensor predicate is Prolog, so it gets at least the arguments that Prolog would give it.
classify(First, pos(Source, _)-Registers, Before-[Literal|Literals]-Checks,
         After-Literals-Checks) :-
    Literal = literal(Kind, Variables, Needs, Source-Registers),
    mask(First, Registers, Variables),
    After is Before \/ Variables,
    (   Source = computed(_) -> Needs is Before /\ Variables ; Needs = 0 ),
    (   Source = facts(Handle)
    ->  facts_size(Handle, Count, Distinct),
        maplist(column_size(First), Registers, Distinct, Columns),
        Kind = facts(Count, Columns)
    ;   functor(Source, Kind, _)
    ).
classify(First, check(_, Data)-Registers, Bound-Literals-[check(Variables, Check)|Checks],
         Bound-Literals-Checks) :-
    mask(First, Registers, Variables),
    Data =.. [Name|Parts],
    Check =.. [Name, Registers|Parts].

column_size(First, Register, Constants, Variable-Constants) :-
    mask(First, [Register], Variable).

% The message so far is open(Space, Registers), where the step before lets this one choose both,
% or fixed(Space, Registers, Kind), where Kind says what gave it.
steps(Literals, Checks, Bound, fixed(Space, Registers, Kind), Rule) -->
    { ready_checks(Checks, Bound, [Check|Ready], Waiting) },
    !,
    project(fixed(Space, Registers, Kind), [Check|Ready], Open),
    steps(Literals, Waiting, Bound, Open, Rule).
steps([], _, _, Message, rule(First, _, _, Out, Results, _)) -->
    (   { Message = fixed(_, _, Kind), Kind == start }
    ->  project(Message, [], open(Out, Results))
    ;   deliver(Message, First, Out, Results, tail)
    ).
steps([literal(_, Variables, _, Source-Registers)|Literals], Checks, Before, Message, Rule) -->
    { Rule = rule(First, Spare, Resolve, _, _, Results),
      After is Before \/ Variables,
      split_arguments(Registers, 0, First, Before, Mode, Key, Others),
      live_variables(Literals, Checks, Results, Later),
      (   Source = facts(_) -> true ; call(Resolve, Source, Mode, callee(Callee, In, Out)) )
    },
    (   { Source = call(_), Before /\ Later =:= 0 }
    ->  deliver(Message, First, In, Key, passes),
        { foldl(spare_register, Key, Inputs, Spare, Next),
          foldl(spare_register, Others, Outputs, Next, _),
          Call = call(Callee, Kind)
        },
        [step(Call, join(In, Out, Inputs, Inputs, Outputs, [], Outputs))],
        steps(Literals, Checks, After, fixed(Out, Others, Kind), Rule)
    ;   { Live is Before /\ (Later \/ Variables),
          take(Message, Live, From, Input),
          ready_checks(Checks, After, Ready, Waiting),
          joined(Source, Mode, Callee, Registers, Others, Engine, Match)
        },
        [step(Engine, join(From, To, Input, Key, Match, Ready, Output))],
        steps(Literals, Waiting, After, open(To, Output), Rule)
    ).

joined(facts(Handle), Mode, _, Registers, _, facts(Handle, Mode), Registers).
joined(computed(_), _, Number, _, Others, computed(Number), Others).
joined(call(_), _, Number, _, Others, call(Number, tabled), Others).

spare_register(_, Register, Register, Next) :-
    Next is Register + 1.

split_arguments([], _, _, _, [], [], []).
split_arguments([Register|Registers], Column, First, Bound, Mode, Key, Others) :-
    Next is Column + 1,
    (   ( Register < First ; getbit(Bound, Register) =:= 1 )
    ->  Mode-Key-Others = [Column|MoreMode]-[Register|MoreKey]-MoreOthers
    ;   Mode-Key-Others = MoreMode-MoreKey-[Register|MoreOthers]
    ),
    split_arguments(Registers, Next, First, Bound, MoreMode, MoreKey, MoreOthers).

ready_checks(Checks, Bound, Ready, Waiting) :-
    partition(is_ready(Bound), Checks, Covered, Waiting),
    maplist(arg(2), Covered, Ready).

take(fixed(Space, Registers, Kind), _, Space, Registers) :-
    ignore(Kind = passes).
take(open(space(Width, Number), Registers), Live, space(Width, Number), Registers) :-
    Last is msb(Live \/ 1),
    findall(Register, ( between(0, Last, Register), getbit(Live, Register) =:= 1 ), Registers),
    length(Registers, Width).

project(Message, Checks, open(To, Output)) -->
    { take(Message, 0, From, Input) },
    [step(unit, join(From, To, Input, [], [], Checks, Output))].

% Makes the message one over exactly these registers, in this space.
deliver(open(Space, Registers), _, Space, Registers, _) -->
    [].
deliver(fixed(Own, Pattern, Kind), First, Space, Registers, Role) -->
    (   { Pattern == Registers,
          mask(First, Pattern, Mask),
          length(Pattern, Width),
          popcount(Mask) =:= Width
        }
    ->  { Own = Space, ignore(Kind = Role) }
    ;   project(fixed(Own, Pattern, Kind), [], open(Space, Registers))
    ).
