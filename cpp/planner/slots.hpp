#pragma once

#include <map>
#include <vector>

#include "equations/system.hpp"
#include "planner/program.hpp"

namespace tprism {

/// A node's value in one batch: whole, or at one example's samples along an axis.
struct Slot {
  int node;
  const Index* samples = nullptr;
  int axis = 0;
  /// So many want samples of the node that they read its whole value instead.
  bool is_dropped = false;
  int level = 0;
  int signature = -1;
  int bank = -1;
  /// Where its terms start among the batch's.
  int first_term = 0;
  int term_count = 0;
  ValueId value = kNoValue;
  Index offset = 0;
  /// Where the node is while its cycle is being solved.
  Index state_offset = 0;
};

/// All that a batch needs of a system, copied together. In the system it lies far apart.
class Slots {
 public:
  struct Term {
    int slot;
    int form;
    int first_operand;
  };
  struct Operand {
    /// -1 for a leaf.
    int slot;
    /// After picks, in the table or the whole node.
    Index offset;
  };

  explicit Slots(const System& system)
      : system_(system), whole_(system.equations().node_count(), -1) {}

  void reset(Index sample_count);
  /// One that nothing else reads.
  Slot& add_root(int node, const Index* samples);
  int whole_slot(int node);
  /// Adds all that the slots so far need, and finds their terms.
  void complete();

  Index size() const { return length(slots_); }
  Slot& operator[](Index slot) { return slots_[slot]; }
  const Slot& operator[](Index slot) const { return slots_[slot]; }
  const Term& term(int number) const { return terms_[number]; }
  const Operand& operand(int term, Index k) const {
    return operands_[terms_[term].first_operand + k];
  }

  Index entries_in(const Slot& slot) const;
  /// The node's axes as the slot lays them out. A sampled one comes first.
  std::vector<int> axis_order(const Slot& slot) const;
  /// Whether none of its terms has an operator on rows.
  bool has_free_rows(const Slot& slot) const {
    const auto last = static_cast<int>(system_.signature_of(slot.node).shape.size()) - 1;
    return slot.samples != nullptr && contains(system_.node(slot.node).samplable, last);
  }

 private:
  /// The axis of a term's kth operand to which the reader's samples pass on; else -1.
  int passing_axis(const Slot& reader, const Form& form, Index k, int node) const;
  void pass_samples_down();
  void add_terms(int slot);

  const System& system_;
  Index sample_count_ = 0;
  std::vector<Slot> slots_;
  std::vector<Term> terms_;
  std::vector<Operand> operands_;
  std::vector<int> whole_;
  std::map<std::tuple<int, const Index*, int>, int> sampled_;
};

}  // namespace tprism
