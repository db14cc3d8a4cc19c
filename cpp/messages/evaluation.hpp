#pragma once

#include <limits>
#include <map>
#include <optional>
#include <tuple>

#include "messages/plan.hpp"
#include "messages/tape.hpp"

namespace tprism::weighted {

/// In place of a depth: the least fixpoint.
constexpr Index kNoLimit = std::numeric_limits<Index>::max();

/// Where the answers may stay the message that they are, because their loss takes it whole.
enum class Holds { Nowhere, OnGpu, Anywhere };

/// Passes the messages of one batch through a plan. Calls are kept on a stack of its own, so that
/// depth costs no machine stack.
class Evaluation {
 public:
  /// A tape that ignores weights makes it a survey, which notes the computed facts that it needs.
  Evaluation(Plan& plan, Tape& tape) : plan_(plan), tape_(tape) {}

  /// The answers, as a sparse message. `depth` calls may nest below the function's own rules.
  /// One that stays dense has not been checked for overflow.
  MessagePtr answers(int function, const std::vector<int>& inputs, Index depth, Holds holds);

 private:
  /// The weight so far of each lane and column.
  struct Totals {
    KeyIndex<Word> places;
    CountedVector<double> values;

    double& at(Index lane, int column, double zero);
  };

  /// A call, with all the tail calls that follow from it. They run level by level.
  struct Frame {
    Index depth = 0;
    /// In a round of this component's fixpoint, calls within it only read its tables.
    int solving = -1;
    std::map<int, MessagePtr> level;
    std::map<int, Sum> next_level;
    /// Rules with no calls give the same at every level, so they run once, on these sums.
    std::map<int, Sum> entered;
    std::map<int, Totals> totals;
    Index rounds = 0;
    Sum result;
    Index rule = 0;
    Index step = 0;
    MessagePtr current;
    /// While the step waits for a call: its result, or the rows and keys of a tabled one.
    std::optional<MessagePtr> returned;
    TransitionPtr transition;
    std::optional<TupleIndex> keys;
  };

  /// A function's table while its component is being solved.
  struct Unknown {
    TupleIndex wanted;
    Totals best;
  };

  MessagePtr run(int function, const MessagePtr& input, Index depth, int solving = -1);
  Frame frame_for(int function, const MessagePtr& input, Index depth);
  /// These return a frame that must finish first, if there is one.
  std::optional<Frame> advance(Frame& frame);
  std::optional<Frame> take_step(Frame& frame, const Step& step);
  std::optional<Frame> pass_through(Frame& frame, const Step& step);
  std::optional<Frame> call_tabled(Frame& frame, const Step& step);
  bool descend(Frame& frame);
  MessagePtr finish(Frame& frame);
  MessagePtr join(const MessagePtr& in, const Step& step);
  bool is_tabled(const Frame& frame, const Step& step) const;
  LookupPtr& table(int function, Index depth);
  MessagePtr units_for(int function, const TupleIndex& keys);

  MessagePtr sift(Frame& frame, int function, const MessagePtr& message);
  Unknown& unknown(int function);
  MessagePtr call_fixpoint(const Frame& frame, const Step& step);
  void solve(int component);
  bool improve(int function, Index round);
  bool gives_up(Index round, const Function& function);

  Plan& plan_;
  Tape& tape_;
  std::map<std::pair<int, Index>, LookupPtr> tables_;
  /// By input, function and depth. The input is kept, so that its address stays its own.
  std::map<std::tuple<MessagePtr, int, Index>, MessagePtr> shared_calls_;
  std::map<int, Unknown> unknowns_;
  /// The last function whose fixpoint had an infinite weight.
  const Function* diverged_ = nullptr;
};

}  // namespace tprism::weighted
