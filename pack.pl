name(tprism).
version('0.1.0').
title('Logic programs as tensor equations, evaluated and trained by a C++ core').
keywords([tensor, learning, embedding, 'knowledge graph', 't-prism']).
author('The tprism developers', '').
