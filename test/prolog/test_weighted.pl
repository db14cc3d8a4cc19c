:- module(test_weighted, []).

:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module(library(tprism)).
:- use_module(support).

paths(Facts, Recursion, Module) :-
    memberchk(Recursion-Body, [ right-"e(X,Z), p(Z,Y)", left-"p(X,Z), e(Z,Y)",
                                double-"p(X,Z), p(Z,Y)" ]),
    format(string(Text), ":- dynamic e/2.  ~s\np(X,Y) :- e(X,Y).\np(X,Y) :- ~s.", [Facts, Body]),
    program(Text, Module).

chain(Length, Recursion, Module) :-
    paths("", Recursion, Module),
    forall(between(1, Length, To), ( From is To - 1, assertz(Module:e(From, To)) )).

answers(Goal, Options, Answers) :-
    strip_module(Goal, _, Plain),
    findall(Plain-Weight, proof_weight(Goal, Weight, Options), Answers).

% The error is printed when the file loads, and raised by the query.
quietly(Goal) :-
    setup_call_cleanup(asserta(user:thread_message_hook(_, error, _), Hook), Goal, erase(Hook)).

bad_program("\n-0.5::p(a).", domain_error(weight, -0.5), [':2']).
bad_program("\nhigh::p(a).", type_error(number, high), [':2']).
bad_program("q(a).\n_::p(X) :- q(X).", type_error(number, _), [':2']).
bad_program("q(1).\np(Y) :- q(X), Y is X + 1.", domain_error(weighted_rule, _), [':2', ' is ']).
bad_program("q(1).\np(f(X)) :- q(X).", domain_error(weighted_rule, _), [':2', ground]).
bad_program("q(1).\np(X) :- q(X), !.", domain_error(weighted_rule, !), [':2']).
bad_program("q(1).  0.5::r(1).\np(X) :- q(X), \\+ r(X).", domain_error(weighted_rule, _),
            [':2', negated]).
bad_program("q(1).\np(X) :- q(Y), X \\== Y.", instantiation_error, [':2', 'p(-)']).
bad_program("\np(X) :- missing(X).", existence_error(procedure, missing/1), [':2']).

:- begin_tests(weighted).

test(weighted_clauses_are_plain_prolog) :-
    program("0.5::e(a).  e(b).  1/4::p(X) :- e(X).  :- matrix_table q/1.  0.1::q(X) :- p(X).", M),
    findall(X, M:p(X), [a, b]),
    warnings(setof(X, M:q(X), [a, b]), []),
    answers(M:p(_), [], [p(b)-0.25, p(a)-0.125]).

test(duplicates_add_up) :-
    program("0.5::e(a).  e(a).  0.25::e(a).  0::e(b).", M),
    answers(M:e(_), [], [e(a)-1.75]),
    answers(M:e(_), [semiring(min_plus)], [e(a)-0.0, e(b)-0.0]).

test(depth_counts_calls, forall(member(Recursion, [right, left]))) :-
    chain(20, Recursion, M),
    aggregate_all(count, proof_weight(M:p(0, _), _), 11),
    aggregate_all(count, proof_weight(M:p(_, 20), _, [max_depth(0)]), 1),
    aggregate_all(count, proof_weight(M:p(_, _), _, [max_depth(inf)]), 210).

% A second clause with no proofs keeps the helper from being unfolded.
test(an_unfolded_helper_changes_no_answer,
     forall(( member(Helper, [ "h(X,Y) :- e(Y,X).", "h(X,X) :- e(X,X).", "h(a,Y) :- e(a,Y).",
                               "h(X,Y) :- e(X,Y), e(Y,X)." ]),
              member(Depth, [0, 1, 2, 5]),
              member(Goal, [p(a, _), p(_, b), p(_, _)])
            ))) :-
    findall(Answers,
            ( member(More, ["", "h(X,X) :- none(X)."]),
              atomic_list_concat([":- dynamic none/1.
                                   0.5::e(a,b).  0.25::e(b,a).  2::e(b,b).  e(b,c).
                                   p(X,Y) :- e(X,Y).  p(X,Y) :- h(X,Z), p(Z,Y).
                                   p(X,Y) :- e(X,Z), h(Z,Y).\n", Helper, "\n", More ], Text),
              program(Text, M),
              answers(M:Goal, [max_depth(Depth)], Unsorted),
              msort(Unsorted, Answers)
            ),
            [Unfolded, Called]),
    assertion(Unfolded == Called).

test(double_recursion_counts_bracketings) :-
    chain(12, double, M),
    forall(member(Depth, [11, 1000, inf]), proof_weight(M:p(0, 12), 58786.0, [max_depth(Depth)])).

test(deep_recursion_needs_no_stack) :-
    chain(100000, right, M),
    forall(member(Depth, [100000, inf]), proof_weight(M:p(0, 100000), 1.0, [max_depth(Depth)])),
    paths("e(a,a).", left, Left),
    proof_weight(Left:p(a, a), 100001.0, [max_depth(100000)]).

test(a_cycle_converges, forall(member(Recursion, [right, left]))) :-
    paths("0.5::e(a,b).  0.5::e(b,a).", Recursion, M),
    answers(M:p(a, _), [max_depth(inf)], [p(a, b)-Odd, p(a, a)-Even]),
    near([Odd, Even], [2/3, 1/3], 1.0e-12).

test(divergence_names_its_rule,
     forall(( member(Recursion, [right, left, double]), member(Weight, [1, 2]) ))) :-
    format(string(Facts), "~w::e(a,a).", [Weight]),
    paths(Facts, Recursion, M),
    raises(proof_weight(M:p(a, _), _, [max_depth(inf)]), evaluation_error(no_fixpoint(_)),
           ['p/2', '.pl:3']).

test(a_cycle_that_reaches_no_answer_does_not_matter) :-
    program("e(a,b).  e(a,c).  e(c,c).  end(b,z).
             p(X,Y) :- end(X,Y).  p(X,Y) :- e(X,Z), p(Z,Y).", M),
    answers(M:p(a, _), [max_depth(inf)], [p(a, z)-1.0]).

test(overflow_is_an_error) :-
    paths("1.0e200::e(a,a).", right, M),
    raises(proof_weight(M:p(a, _), _), evaluation_error(undefined), [overflows]).

test(normalised) :-
    program("3::e(a,b).  1::e(a,c).  2000::e(x,y).", M),
    answers(M:e(a, _), [normalize(sum)], [_-0.75, _-0.25]),
    answers(M:e(a, _), [normalize(softmax)], [_-First, _]),
    near(First, 1 / (1 + exp(-2))),
    once(proof_weight(M:e(_, _), 1.0, [normalize(softmax)])).

test(any_goal) :-
    program("0.5::e(a,f(1)).  0.25::e(a,g).  same(X,X).", M),
    answers(M:e(a, f(_)), [], [e(a, f(1))-0.5]),
    answers(M:(e(X, _), e(X, g)), [], [_-0.125, _-0.0625]),
    answers(M:same(new, _), [], [same(new, new)-1.0]),
    answers(M:e(unknown, _), [], []).

test(answers_follow_the_database) :-
    program(":- dynamic e/1.  0.5::e(a).  add(W, X) :- assertz(W::e(X)).", M),
    answers(M:e(_), [], [e(a)-0.5]),
    M:add(2, b),
    once(M:e(b)),
    answers(M:e(_), [], [e(b)-2.0, e(a)-0.5]),
    retract(M:e(a)),
    assertz(M:e(a)),
    retract(M:(_::e(b))),
    answers(M:e(_), [], [e(a)-1.0]),
    raises(M:add(-1, c), domain_error(weight, -1), []),
    \+ M:e(c).

test(a_reloaded_weight_takes_effect) :-
    scratch_file(pl, File),
    program("", M),
    forall(member(Weight, [0.5, 0.75]),
           ( setup_call_cleanup(open(File, write, Out),
                                format(Out, ':- use_module(library(tprism)).~n~w::e(a).~n',
                                       [Weight]),
                                close(Out)),
             load_files(M:File, []),
             answers(M:e(_), [], [e(a)-Weight])
           )).

test(bad_program, forall(bad_program(Text, Formal, Parts))) :-
    quietly(program(Text, M)),
    raises(proof_weight(M:p(_), _), Formal, Parts).

test(bad_option, forall(member(Option, [max_depth(-1), semiring(plus), depth(1)]))) :-
    program("p(a).", M),
    raises(proof_weight(M:p(_), _, [Option]), domain_error(_, _), []).

test(can_be_interrupted) :-
    paths("e(a,a).", right, M),
    catch(call_with_time_limit(0.1, proof_weight(M:p(a, _), _, [max_depth(1000000000000)])),
          time_limit_exceeded, Stopped = true),
    Stopped == true,
    proof_weight(M:p(a, a), 11.0).

test(the_memory_limit_is_an_error) :-
    chain(2000, right, M),
    tprism_statistics(Statistics),
    Limit is Statistics.bytes + 2000000,
    with_flag(tprism_memory_limit, Limit,
              raises(proof_weight(M:p(_, _), _, [max_depth(inf)]), resource_error(_), [])),
    proof_weight(M:p(0, 2), 1.0).

test(best_proof) :-
    paths("0.9::e(a,b).  0.9::e(b,c).  0.5::e(a,c).", right, M),
    best_proof(M:p(a, c), Proof, 0.81),
    Proof == proof(p(a, c), 1.0,
                   [proof(e(a, b), 0.9, []), proof(p(b, c), 1.0, [proof(e(b, c), 0.9, [])])]),
    best_proof(M:p(a, c), proof(_, _, [proof(e(a, c), _, _)]), 0.5, [semiring(min_plus)]).

test(plan) :-
    paths("0.9::e(a,b).", right, M),
    with_output_to(string(Text), tprism_plan(M:p(a, _))),
    once(sub_string(Text, _, _, _, "u * e(+,-) * call p(+,-)")).

% Large enough for the readers and the products that fetch ahead.
test(a_large_relation_of_integers_and_atoms) :-
    program(":- dynamic e/2.  p(X, Y) :- e(X, Z), e(Z, Y).", M),
    forall(( between(1, 70000, K), Next is K * 7919 mod 70001 ),
           ( assertz(M:e(hub, K)),
             ( K mod 1000 =:= 0 -> assertz(M:e(K, stop)) ; assertz(M:e(K, Next)) )
           )),
    findall(Y, M:p(hub, Y), Proofs),
    msort(Proofs, Sorted),
    clumped(Sorted, Expected),
    findall(Y-Count, ( proof_weight(M:p(hub, Y), Weight), Count is integer(Weight) ), Found),
    msort(Found, Expected).

:- end_tests(weighted).
