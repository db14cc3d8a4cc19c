:- module(tprism_compile,
          [ predicate_entry/2,
            compile_body/5,
            compile_part/6,
            clause_place/2
          ]).

/** <module> Compiling tensor predicates for the search

Each clause gets a prover that runs its ordinary goals as they are, collects its words in a list of
items, and ends by adding them to the graph as one term. A prover has three more arguments: the
search, the call that it answers, and the answer's node.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(ordsets), [ord_memberchk/2]).
:- use_module('../program/hooks').
:- use_module('../program/predicates').
:- use_module(call_graph).
:- use_module('../program/goals').
:- use_module(declarations).
:- use_module(templates).

:- meta_predicate compile_body(+, 2, +, -, -), compile_part(+, 2, +, -, -, ?).

:- dynamic
    analysed/3,                         % Predicate, IsTensor, Stamps
    prover_clause/3.                    % Number, Prover, Reference
:- volatile analysed/3, prover_clause/3.

%!  lowered_choosers(+Choosers, -Lowered) is semidet.
%
%   A hook for the predicates whose only words are choices. Lowered holds `Predicate-Clauses`, with
%   each clause as `clause(Head, Body, MoreItems, Reference)`. Two of their proofs are the same if
%   their items are.

:- multifile lowered_choosers/2.

%!  predicate_entry(+Predicate, -Entry) is det.
%
%   Entry is `Goal-Closure` for a tensor predicate, where Closure calls its prover in the module
%   `tprism_provers`. It is `ordinary` for any other. Provers follow changes to the program.

predicate_entry(Predicate, Entry) :-
    with_mutex(tprism_compile, up_to_date(Predicate, IsTensor)),
    entry(IsTensor, Predicate, Entry).

entry(false, _, ordinary).
entry(true, Module:Name/Arity, Goal-Closure) :-
    functor(Goal, Name, Arity),
    Goal =.. [_|Arguments],
    prover_name(Module:Name/Arity, Prover),
    Closure =.. [Prover|Arguments].

prover_name(Predicate, Prover) :-
    format(atom(Prover), '~k', [Predicate]).

up_to_date(Predicate, IsTensor) :-
    analysed(Predicate, IsTensor, Stamps),
    stamps_hold(Stamps),
    !.
up_to_date(Predicate, IsTensor) :-
    analyse_calls(Predicate, Tensors, Choosers, Stamps),
    (   Choosers == [] -> Lowered = [] ; lowered_choosers(Choosers, Lowered) ),
    is_member(Tensors, Predicate, IsTensor),
    maplist(declare_prover, Tensors),
    removing_transaction(( maplist(compile_predicate(Tensors, Lowered), Tensors),
                           retractall(analysed(Predicate, _, _)),
                           assertz(analysed(Predicate, IsTensor, Stamps))
                         )).

is_member(Set, Element, Truth) :-
    (   ord_memberchk(Element, Set) -> Truth = true ; Truth = false ).

known_entry(Tensors, Predicate, Entry) :-
    is_member(Tensors, Predicate, IsTensor),
    entry(IsTensor, Predicate, Entry).

declare_prover(Predicate) :-
    prover_head(Predicate, _, _, [_, _, _], Head),
    functor(Head, Name, Arity),
    dynamic(tprism_provers:Name/Arity),
    volatile(tprism_provers:Name/Arity).

prover_head(Predicate, Goal, Closure, Extra, Head) :-
    entry(true, Predicate, Goal-Closure),
    Closure =.. Parts,
    append(Parts, Extra, AllParts),
    Head =.. AllParts.

compile_predicate(Tensors, Lowered, Predicate) :-
    prover_head(Predicate, Goal, Closure, [Search, Call, Node], Head),
    functor(Head, Prover, _),
    retractall(tprism_provers:Head),
    retractall(prover_clause(_, Prover, _)),
    findall(Template,
            ( compiled_clause(Tensors, Lowered, Predicate, Goal, Reference, Search, Code,
                              Items-Instance),
              flag(tprism_clause, Number, Number + 1),
              Finish = tprism_search:add_proof(Search, Call, Closure, Number, Items-Instance, Node),
              assertz(tprism_provers:(Head :- Code, Finish)),
              assertz(prover_clause(Number, Prover, Reference)),
              (   Instance == by_path
              ->  Template = none
              ;   clause_template(Number, Closure, Code, Items, Template)
              )
            ),
            Templates),
    Predicate = Module:_,
    set_templates(Module:Goal, Closure, Templates).

compiled_clause(Tensors, Lowered, Predicate, Goal, Reference, Search, Code, Proof) :-
    (   memberchk(Predicate-Clauses, Lowered)
    ->  member(clause(Goal, Body, More, Reference), Clauses),
        compile_part(Body, known_entry(Tensors), Search, Code, Items, More),
        Proof = Items-by_path
    ;   predicate_clause(Predicate, Goal, Body, Reference),
        compile_body(Body, known_entry(Tensors), Search, Code, Proof)
    ).

%!  clause_place(+Number, -Place) is semidet.
%
%   The place of the clause whose prover has that number.

clause_place(Number, Place) :-
    prover_clause(Number, _, Reference),
    reference_place(Reference, Place).

%!  compile_body(+Body, :EntryOf, ?Search, -Code, -Proof) is det.
%
%   Proof is `Items-Instance`. Running Code binds Items to the words that it met. Instance tells
%   one instance of the body from another, or is `unique` if no instance can be found twice.

compile_body(Module:Body, EntryOf, Search, Code, Items-Instance) :-
    phrase(compile(Body, context(Module, EntryOf, Search), Code, Items, []), Notes),
    (   memberchk(repeats, Notes)
    ->  term_variables(Body-Notes, Variables),
        Instance =.. [instance, Items|Variables]
    ;   Instance = unique
    ).

%!  compile_part(+Body, :EntryOf, ?Search, -Code, -Items, ?Tail) is det.
%
%   For a part of a body that is running.

compile_part(Module:Body, EntryOf, Search, Code, Items, Tail) :-
    phrase(compile(Body, context(Module, EntryOf, Search), Code, Items, Tail), _).

% The notes are `repeats`, and `branch(Variable)` for the choice made in a disjunction.
compile(Goal, Context, Code, Items0, Items) -->
    { Context = context(Module, _, _) },
    (   { may_lead_to_word(Goal, Context) }
    ->  { goal_kind(Module, Goal, Kind) },
        compile(Kind, Goal, Context, Code, Items0, Items)
    ;   { Code = Module:Goal, Items0 = Items },
        (   { is_semidet(Goal) } -> [] ; [repeats] )
    ).

compile(unknown, Goal, Context, Code, Items0, Items) -->
    compile(meta(_), call(Goal), Context, Code, Items0, Items).
compile(meta(_), Goal, context(Module, _, Search), Code, Items0, Items) -->
    { Code = tprism_search:run_meta(Search, Module, Goal, Items0, Items) },
    [repeats].
compile(in(Module, Goal), _, context(_, EntryOf, Search), Code, Items0, Items) -->
    compile(Goal, context(Module, EntryOf, Search), Code, Items0, Items).
compile(control(_, _), Goal, Context, Code, Items0, Items) -->
    compile_control(Goal, Context, Code, Items0, Items).
compile(negation(Goal), _, Context, tprism_search:has_no_proof(Code), Items, Items) -->
    { phrase(compile(Goal, Context, Code, _, _), _) }.
compile(word(Word), _, Context, Code, Items0, Items) -->
    { compile_word(Word, Context, Code, Item),
      Items0 = [Item|Items]
    },
    (   { Word = choice(_) } -> [repeats] ; [] ).
compile(predicate(_), Goal, Context, Code, [subgoal(Node)|Items], Items) -->
    { solving_code(Goal, Context, Node, Code) }.

compile_word(tensor(Atom, Indices), context(Module, _, Search), Code, Item) :-
    (   may_have_type(Module, Atom)
    ->  Code = tprism_types:typed_item(Search, Module:Atom, Indices, Item)
    ;   Code-Item = true-tensor(Module:Atom, Indices)
    ).
compile_word(prob_tensor(Atom, Indices), context(Module, _, Search), Code, subgoal(Node)) :-
    Body = (tprism_words:operator(softmax), tensor(Atom, Indices)),
    Code = tprism_search:solve(Search, Module:Body, Node).
compile_word(choice(Closure), context(_, _, Search), Code, Item) :-
    Closure = Module:Partial,
    Partial =.. Parts,
    append(Parts, [Search, Item], AllParts),
    Goal =.. AllParts,
    Code = Module:Goal.
compile_word(operator(F), _, true, operator(F)).
compile_word(keep(Indices), _, true, keep(Indices)).
compile_word(index_range(Index, Size), _, true, index_range(Index, Size)).
compile_word(reduce_by(Op, Indices), _, true, reduce_by(Op, Indices)).
compile_word(subgoal(Goal, Indices), Context, Code, subgoal(Node, Indices)) :-
    solving_code(Goal, Context, Node, Code).

solving_code(Qualified, context(Outer, EntryOf, Search), Node, tprism_search:Code) :-
    strip_module(Outer:Qualified, Module, Goal),
    (   goal_kind(Module, Goal, predicate(Predicate)),
        call(EntryOf, Predicate, Goal-Closure)
    ->  Code = solve_closure(Search, Closure, Node)
    ;   Code = solve(Search, Module:Goal, Node)
    ).

compile_control((A, B), Context, (CodeA, CodeB), Items0, Items) -->
    compile(A, Context, CodeA, Items0, Items1),
    compile(B, Context, CodeB, Items1, Items).
compile_control((A -> B), Context, (CodeA -> CodeB), Items0, Items) -->
    compile_control((A, B), Context, (CodeA, CodeB), Items0, Items).
compile_control((A *-> B), Context, (CodeA *-> CodeB), Items0, Items) -->
    compile_control((A, B), Context, (CodeA, CodeB), Items0, Items).
compile_control((A ; B), Context, (CodeA ; CodeB), Items0, Items) -->
    [branch(Choice)],
    compile_branch(A, Context, Choice = left, CodeA, Items0, Items),
    compile_branch(B, Context, Choice = right, CodeB, Items0, Items).

% A branch links its items when it runs, since the other branch has other items.
compile_branch(Goal, Context, Mark, Code, Items0, Items) -->
    { Link = (Mark, Items0 = Own) },
    (   { nonvar(Goal), ( Goal = (_ -> _) ; Goal = (_ *-> _) ) }
    ->  compile_control(Goal, Context, Guarded, Own, Items),
        { Guarded =.. [Arrow, Condition, Then],
          Code =.. [Arrow, Condition, (Then, Link)]
        }
    ;   compile(Goal, Context, Plain, Own, Items),
        { Code = (Plain, Link) }
    ).

may_lead_to_word(Goal, context(Module, EntryOf, _)) :-
    goal_reaches(Module, Goal, Reached),
    (   ( Reached = calls(Predicate, _) ; Reached = tests(Predicate) )
    ->  call(EntryOf, Predicate, _-_)
    ;   true
    ),
    !.

is_semidet((A, B)) :-
    !,
    is_semidet(A),
    is_semidet(B).
is_semidet(Goal) :-
    functor(Goal, Name, Arity),
    memberchk(Name/Arity,
              [ true/0, !/0, (is)/2, (=)/2, (\=)/2, (==)/2, (\==)/2, (<)/2, (>)/2, (=<)/2, (>=)/2,
                (=:=)/2, (=\=)/2, (\+)/1, succ/2
              ]).
