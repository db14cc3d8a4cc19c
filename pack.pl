name(tprism).
version('0.2.0').
title('Fast Datalog, probabilities and learning for logic programs, with a C++ core').
keywords([datalog, tensor, learning, probability, problog, prism, 'knowledge graph']).
author('The tprism developers', '').
