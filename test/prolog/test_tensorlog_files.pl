:- module(test_tensorlog_files, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

load(Module, Extension, Bytes) :-
    scratch_file(Extension, Bytes, File),
    (   Extension == cfacts -> load_facts(Module:File, []) ; load_tensorlog(Module:File) ).

weights(Goal, Pairs) :-
    strip_module(Goal, _, Plain),
    findall(Plain-Weight, proof_weight(Goal, Weight), Found),
    msort(Found, Pairs).

cfacts(`p\ta\tb\t0.5\r\n# a note\r\np\ta\tc\t2\r\n`, [p(a, b)-0.5, p(a, c)-2.0]).
cfacts(`p\ta\t1999\np\tb\tunknown\n`, [p(a, '1999')-1.0, p(b, unknown)-1.0]).
cfacts(`# :- p(film,year)\np\ta\t1999\np\tb\t2001\t0.5\n`, [p(a, '1999')-1.0, p(b, '2001')-0.5]).
cfacts(`p\t1\t2\np\t1\t3\t0.5\n`, [p('1', '2')-1.0, p('1', '3')-0.5]).
cfacts(`p\ta\t"b"\n`, [p(a, '"b"')-1.0]).
cfacts(`p;a;b;0,5;\nq;x;;;\n`, [p(a, b)-0.5]).

rules(ppr, `# rules\np(X,Y) :- q(X,Z),\n  q(Z,Y) {r1}.\np(X,Y) :- q(X,Y) {w(F) : has(X,F)}. \c
            p(X,Y) :- assign(Y,7,year), q(X,_) {r2}. # the end`).
rules(tlog, `p(X,Y) <= q(X,Z) & q(Z,Y) // r1\n\np(X,Y) <= q(X,Y) // w(F) | has(X,F)\n\c
             p(X,Y) <= assign(Y,7) & q(X,_) // r2\n`).

examples(exam, `p\ta\tb\tc\nq/oi\t007\n`, [p(a, _)-[b, c], q(_, '007')-[]]).
examples(exam, `\xef\\xbb\\xbf\# note\r\np,"a,1",b,,\r\n\r\n`, [p('a,1', _)-[b]]).
examples(examples, `p(Rome,Y)\t+p(Rome,b)\t-p(Rome,c)\t+p(Rome,'x,y')\n`,
         [p('Rome', _)-[b, 'x,y']]).
examples(examples, `"p(a,Y)";"+p(a,b)";\np(X,b)   -p(c,b)\nq(a)\t+q(a)`,
         [p(a, _)-[b], p(_, b)-[], q(a)-true]).

bad_file(cfacts, `p\ta\t1\np\tb\t-1\n`, domain_error(weight, -1)).
bad_file(cfacts, `# :- p(t)\np\ta\tb\n`, type_error(number, b)).
bad_file(cfacts, `# :- p(t)\np\ta\tb\tc\n`, syntax_error(row)).
bad_file(cfacts, `p\ta\nTitle\n`, syntax_error(row)).
bad_file(cfacts, `p\ta\n# :- trainable(p)\n`, syntax_error(row)).
bad_file(ppr, `p(X) :- q(X).\np(X) :- q(X\n`, syntax_error(rule)).
bad_file(ppr, `p(X) :- q(X).\np(X) :- q(X)\n`, syntax_error(rule)).
bad_file(tlog, `p(X) <= q(X)\np(X) <= q(X) &\n`, syntax_error(rule)).

:- begin_tests(tensorlog_files).

test(cfacts, [forall(cfacts(Bytes, Expected)), Found == Expected]) :-
    program("", M),
    load(M, cfacts, Bytes),
    weights(M:p(_, _), Found).

test(a_weight_column) :-
    program("", M),
    scratch_file(csv, `a;0,25;b\n`, File),
    load_facts(M:File, [as(e/2), types([atom, weight, atom])]),
    weights(M:e(_, _), [e(a, b)-0.25]),
    raises(load_facts(M:File, [as(f/3), types([atom, weight, atom])]), domain_error(_, _), [arity]).

test(rules, forall(rules(Extension, Bytes))) :-
    program("", M),
    scratch_file(Extension, Bytes, File),
    forall(between(1, 2, _), load_tensorlog(M:File)),
    load(M, cfacts,
         `# :- trainable(w,1)\nq\ta\tb\nq\tb\tc\nhas\ta\tf\nw\tf\t0.25\nweighted\tr1\t0.5\n`),
    weights(M:p(a, _), [p(a, '7')-1.0, p(a, b)-0.25, p(a, c)-0.5]),
    learn(M:[p(a, _)-b], []),
    clause_weight(M:w(f), Learned),
    Learned > 0.25.

test(an_error_in_a_loaded_rule_has_its_line) :-
    program("", M),
    load(M, ppr, `\np(X) :- missing(X).`),
    raises(proof_weight(M:p(_), _), existence_error(_, _), ['ppr:2']).

test(examples, [forall(examples(Extension, Bytes, Expected)), Found =@= Expected]) :-
    scratch_file(Extension, Bytes, File),
    load_examples(File, Found).

test(bad_examples, forall(member(Extension-Bytes, [ exam-`p\ta\tb\nTitle\n`, examples-`\nTitle\n`,
                                                    examples-`\np(a,Y)\t+p(b,c)\n` ]))) :-
    scratch_file(Extension, Bytes, File),
    raises(load_examples(File, _), syntax_error(row), [':2']).

test(a_failed_load_adds_nothing, forall(bad_file(Extension, Bytes, Formal))) :-
    program("", M),
    raises(load(M, Extension, Bytes), Formal, [':2']),
    \+ current_predicate(M:p/_).

test(features_make_their_parameters) :-
    program("", M),
    load(M, cfacts, `q\ta\tb\nq\ta\tc\nhas\tb\tf\nhas\tc\tg\n`),
    load(M, ppr, `p(X,Y) :- q(X,Y) {weighted(F) : has(Y,F)}.\np(X,X) :- q(X,b) {r1}.`),
    weights(M:p(a, _), [p(a, a)-1.0, p(a, b)-1.0, p(a, c)-1.0]),
    learn(M:[p(a, _)-c], []),
    once(proof_weight(M:p(a, Best), _)),
    assertion(Best == c).

test(facts_that_were_never_written_are_learned, Best == y) :-
    program("thing(a).  label(x).  label(y).
             :- trainable((0.1::has(T, L) :- thing(T), label(L))).", M),
    learn(M:[has(a, _)-y], []),
    once(proof_weight(M:has(a, Best), _)).

test(types_give_a_relation_with_no_rows_its_facts) :-
    program("", M),
    load(M, cfacts, `# :- q(doc,word)\n# :- w(word)\n# :- trainable(w,1)\nq\td\tb\nq\td\tc\n`),
    weights(M:w(_), [w(b)-1.0, w(c)-1.0]).

test(long_rules_quotes_and_reserved_names) :-
    program("", M),
    load(M, cfacts, `length\ta\tb\nq\tb\tit's\n`),
    load(M, tlog, `p(X,Y) <= length(X,Y) &\n  q(Y,'it\\'s')\n`),
    weights(M:p(a, _), [p(a, b)-1.0]).

test(malformed_rows_may_be_skipped) :-
    program("", M),
    scratch_file(cfacts, `p\ta\tb\nTitle\np\ta\tc\n`, File),
    load_facts(M:File, [malformed(skip), skipped(1)]),
    weights(M:p(a, _), [p(a, b)-1.0, p(a, c)-1.0]).

test(projected_descent_moves_the_weights_themselves) :-
    program("2::p(a).  :- trainable p/1.", M),
    learn(M:[p(a)], [loss(nll), optimizer(projected), learning_rate(0.1), epochs(1)]),
    clause_weight(M:p(a), Weight),
    near(Weight, 2.05).

:- end_tests(tensorlog_files).
