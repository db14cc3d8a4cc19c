#pragma once

#include <functional>
#include <map>
#include <vector>

#include "messages/transition.hpp"

namespace tprism::weighted {

/// Operations on messages. It picks each one's format from its fill, and can remember the
/// operations to run them backwards.
class Tape {
 public:
  struct Mode {
    Semiring semiring = kSemiring<SumProduct>;
    /// For sums only, of products or of logarithms.
    bool records = false;
    /// Every fact weighs the unit.
    bool ignores_weights = false;
    /// A fixpoint sifts each round's entries on the host, so a GPU would get them back and forth.
    bool stays_on_host = false;
  };

  /// Forgets what was recorded.
  void start(Mode mode);
  const Mode& mode() const { return mode_; }
  /// Whether a product since start() ran on a GPU, which does not tell of an underflow.
  bool has_used_gpu() const { return has_used_gpu_; }
  double zero() const { return zero_of(mode_.semiring); }

  /// Lane k has the unit in `columns[k]`.
  MessagePtr units(const std::vector<int>& columns) const;
  /// The transition must cover the message.
  MessagePtr product(MessagePtr in, const TransitionPtr& transition);
  MessagePtr sum(const std::vector<MessagePtr>& terms);
  MessagePtr sparse(const MessagePtr& in);
  /// The entries of a sparse message for which `keeps(lane, column, value)`, which may change it.
  MessagePtr select(const MessagePtr& in, const std::function<bool(Index, int, double&)>& keeps);
  /// Adds a sparse message's lanes to `answers`: lane k under `keys[k]`, with the space's tuples.
  void store(const MessagePtr& in, const TupleIndex& keys, const Space& space, Lookup& answers);

  /// A message's gradient, to be added to.
  double* own_gradient(Message& message, const Accelerator* gpu = nullptr);
  /// Passes the gradients that have been set on messages back to the facts.
  void reverse();

 private:
  /// The gradient of a matrix's entries, as cpu::LaneGradients has it.
  struct EntryGradients {
    TransitionPtr transition;
    Index parts;
    CountedVector<double> numbers;
  };

  BlockPtr new_block(Index count) { return std::make_shared<Block>(pool_, count); }
  MessagePtr scattered(const Message& in, Index width, const Accelerator* gpu);
  void reverse_on_gpu(Message& in, const TransitionPtr& transition, Message& out);
  EntryGradients& gradients_of(const TransitionPtr& transition, Index stride);
  void collect_gradients();
  bool suits_dense(const Message& in, const Transition& transition, Index reached) const;
  const Accelerator* gpu_for(const Message& in, const Transition& transition) const;
  Facts* weights_of(const Transition& transition) const;
  /// Null where each is the unit.
  const double* weights_to_read(const Transition& transition) const;
  static bool varies(const Message& in, const Transition& transition);
  MessagePtr dense(const MessagePtr& in, Index width, const Accelerator* gpu = nullptr);
  MessagePtr blank(Index lanes, Index width);
  void widen(Message& message, Index width);
  MessagePtr sparse_product(const MessagePtr& in, const TransitionPtr& transition);
  struct Terms;
  static Terms list_terms(const Message& in, const Transition& transition, Index count,
                          std::vector<int>& ends);
  void merge_terms(Terms& terms, Index width, Message& out);
  /// Null if a term is zero.
  MessagePtr listed_product(const MessagePtr& in, const TransitionPtr& transition, Index count);
  void reverse_terms(Message& in, const Transition& transition, const Terms& terms,
                     const Message& out);
  MessagePtr dense_product(const MessagePtr& in, const TransitionPtr& transition,
                           const Accelerator* gpu);
  void reverse_sparse_product(Message& in, const Transition& transition, const Message& out);
  void reverse_dense_product(Message& in, const TransitionPtr& transition, Message& out);
  // In logarithms.cpp.
  MessagePtr log_product(const MessagePtr& in, const TransitionPtr& transition);
  void reverse_log_product(Message& in, const Transition& transition, const Message& out);
  void reverse_log_sum(const Message& out, Message& term);

  MessagePtr sparse_sum(const std::vector<MessagePtr>& terms);
  MessagePtr dense_sum(const std::vector<MessagePtr>& terms);
  void pass_back(const Message& out, Message& term);
  template <class Fill>
  MessagePtr collect(Index lanes, Index width, const Fill& fill);
  template <class Use>
  void with_places(const Message& message, Index width, const Use& use);
  void record(Message& out, bool varies, std::function<void()> backward);

  Mode mode_;
  bool has_used_gpu_ = false;
  BufferPool pool_;
  /// For each column, its place in the lane at hand; -1 between uses.
  CountedVector<int> places_;
  CountedVector<int> lane_columns_;
  CountedVector<double> lane_values_;
  CountedVector<double> entry_gradient_;
  std::vector<std::function<void()>> backward_;
  /// Those whose weights have gradients waiting on the GPU.
  std::map<Transition::Compressed*, TransitionPtr> with_gradients_;
  /// Those that have them waiting here.
  std::vector<EntryGradients> host_gradients_;
};

/// A sum that arrives term by term, and is added up now and then to bound its memory.
class Sum {
 public:
  void add(MessagePtr term, Tape& tape);
  MessagePtr take(Tape& tape);

 private:
  std::vector<MessagePtr> terms_;
  Index size_ = 0;
};

}  // namespace tprism::weighted
