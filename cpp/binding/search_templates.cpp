#include <algorithm>

#include "binding/search.hpp"
#include "support/settings.hpp"

/// The part of a search that needs no Prolog. It numbers nodes and leaves as Prolog's part does.
namespace tprism::binding {

bool Search::read_template(term_t clause, ClauseTemplate& made) {
  made.number = static_cast<int>(get_integer(argument(clause, 1)));
  const term_t head = argument(clause, 2);
  const words::Words spelled = written_.words_of(written_.insert_whole(head).number);
  made.head.assign(spelled.begin(), spelled.end());
  // Behind the head and the guards, a term's variables get their numbers.
  const term_t binder = make_compound("-", {head, argument(clause, 3)});
  const Index before = 1 + written_.spell(binder).size();
  const auto spell = [&](term_t term) {
    return words::term_at(
        written_.words_of(written_.insert_whole(make_compound("-", {binder, term})).number)
            .begin() +
        before);
  };
  bool are_known = true;
  for_each_element(argument(clause, 3),
                   [&](term_t guard) { are_known = made.add_guard(spell(guard)) && are_known; });
  const auto take = [&](bool is_goal, term_t term) {
    made.factors.add(spell(term));
    made.is_goal.push_back(is_goal);
  };
  const auto pick = [&](term_t position) { made.picks.push_back(spell(position)[0]); };
  made.pattern = equations_.intern(patterns_.read(argument(clause, 4), true, take, pick));
  return are_known;
}

void Search::add_templates(term_t qualified, term_t closure, term_t clauses) {
  Templates made;
  for_each_element(clauses, [&](term_t clause) {
    made.are_usable = read_template(clause, made.clauses.emplace_back()) && made.are_usable;
  });
  const Word name = written_.words_of(written_.insert_whole(closure).number)[0];
  const words::Words goal = written_.words_of(written_.insert_whole(qualified).number);
  templates_.emplace(name, std::move(made));
  closures_[{goal[1], goal[2]}] = name;
}

int Search::prove(term_t qualified) {
  if (closures_.empty()) return -1;
  const words::Words goal = written_.spell(qualified);
  const auto is_variable = [](Word word) { return words::tag_of(word) == words::kVariable; };
  const auto known = goal.size() < 3 ? closures_.end() : closures_.find({goal[1], goal[2]});
  if (known == closures_.end() || std::any_of(goal.begin(), goal.end(), is_variable)) return -1;
  instance_.assign(goal.begin() + 2, goal.end());
  instance_[0] = known->second;
  const int call = enter_ground({instance_.data(), length(instance_)});
  if (!nodes_[call].is_complete) apply_templates(call);
  return nodes_[call].is_complete && nodes_[call].has_proof ? call : -1;
}

int Search::enter_ground(words::Words closure) {
  const TermSet::Found found = goals_.insert_ground(closure, -1);
  if (found.is_new) add_node(true);
  return found.number;
}

int Search::leaf_of(words::Words atom) {
  const TermSet::Found found = atoms_.insert_ground(atom);
  if (found.is_new) {
    equations_.add_leaf();
    modules_.insert_ground({&atom[1], 1});
  }
  return found.number;
}

bool Search::open_frame(int call, Index depth) {
  const auto known = templates_.find(goals_.words_of(call)[0]);
  if (known == templates_.end() || !known->second.are_usable || nodes_[call].is_running)
    return false;
  if (depth == length(frames_)) {
    // A recursion without end must come to the memory limit.
    constexpr Index kBytesPerFrame = 512;
    frame_room_ = Reservation();
    frame_room_ = Reservation((2 * depth + 1) * kBytesPerFrame);
    frames_.resize(2 * depth + 1);
  }
  Frame& frame = frames_[depth];
  frame.call = call;
  frame.templates = &known->second;
  frame.clause = 0;
  frame.factor = -1;
  frame.is_cut = false;
  frame.proved.clear();
  frame.sources.clear();
  frame.picks.clear();
  nodes_[call].is_running = true;
  return true;
}

/// Goes on from `frame.factor`. The clause's sources are the last of the frame's.
Search::Progress Search::take_calls(Frame& frame, const ClauseTemplate& clause, int& callee) {
  const Index count = length(clause.is_goal);
  for (; frame.factor < count; ++frame.factor, callee = -1) {
    if (!clause.is_goal[frame.factor]) continue;
    if (callee < 0) callee = enter_ground(clause.instance(frame.factor, frame.values, instance_));
    if (!nodes_[callee].is_complete) return Progress::Calls;
    if (!nodes_[callee].has_proof) {
      frame.sources.erase(frame.sources.end() - count, frame.sources.end());
      callee = -1;
      return Progress::Done;
    }
    frame.sources.end()[frame.factor - count] = Source::node(callee);
  }
  if (!clause.append_picks(frame.values, frame.picks)) return Progress::Stuck;
  for (Index k = 0; k < count; ++k) {
    if (!clause.is_goal[k])
      frame.sources.end()[k - count] =
          Source::leaf(leaf_of(clause.instance(k, frame.values, instance_)));
  }
  frame.proved.push_back(&clause);
  return Progress::Done;
}

/// `callee` is the call that the frame waited for, or -1. It becomes the one that it waits for now.
Search::Progress Search::advance(Frame& frame, int& callee) {
  const std::vector<ClauseTemplate>& clauses = frame.templates->clauses;
  for (; frame.clause < length(clauses); ++frame.clause, frame.factor = -1) {
    const ClauseTemplate& clause = clauses[frame.clause];
    if (frame.factor < 0) {
      if (frame.is_cut) break;
      if (!clause.match(goals_.words_of(frame.call), *shared_, frame.values)) continue;
      const ClauseTemplate::Outcome outcome = clause.run_guards(frame.values, frame.is_cut);
      if (outcome == ClauseTemplate::Outcome::Unsure) return Progress::Stuck;
      if (outcome == ClauseTemplate::Outcome::Fails) continue;
      frame.sources.resize(frame.sources.size() + clause.is_goal.size(), Source::node(0));
      frame.factor = 0;
    }
    if (const Progress progress = take_calls(frame, clause, callee); progress != Progress::Done)
      return progress;
  }
  return Progress::Done;
}

void Search::close_frame(const Frame& frame) {
  const Source* sources = frame.sources.data();
  const Index* picks = frame.picks.data();
  for (const ClauseTemplate* clause : frame.proved) {
    equations_.add_term(frame.call, clause->number, clause->pattern,
                        {sources, length(clause->is_goal)}, {picks, length(clause->picks)});
    sources += clause->is_goal.size();
    picks += clause->picks.size();
  }
  nodes_[frame.call].has_proof = !frame.proved.empty();
  leave(frame.call);
}

/// Where it is stuck, the open calls are left for Prolog to prove from the start.
void Search::apply_templates(int call) {
  if (!open_frame(call, 0)) return;
  Index depth = 0;
  for (int callee = -1; depth >= 0;) {
    poll_now_and_then();
    const Progress progress = advance(frames_[depth], callee);
    if (progress == Progress::Done) {
      close_frame(frames_[depth]);
      callee = frames_[depth--].call;
    } else if (progress == Progress::Calls && open_frame(callee, depth + 1)) {
      ++depth;
      callee = -1;
    } else {
      break;
    }
  }
  for (; depth >= 0; --depth) {
    nodes_[frames_[depth].call].is_running = false;
    frames_[depth].templates->are_usable = false;
  }
}

}  // namespace tprism::binding
