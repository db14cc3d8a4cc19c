#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "equations/system.hpp"
#include "planner/product.hpp"

namespace tprism {

/// Nodes of one size whose values are wanted, as the rows of one array.
struct Request {
  std::vector<int> nodes;
  /// Where only some entries of each vector are wanted: `sample_count` positions for each node,
  /// or for all of them together.
  std::vector<Index> samples;

  bool shares_samples(Index count) const { return length(nodes) > 1 && length(samples) == count; }
  const Index* samples_of(Index row, Index count) const {
    return &samples[shares_samples(count) ? 0 : row * count];
  }
};

struct Batch {
  std::vector<Request> requests;
  Index sample_count = 0;
  /// Dropout is off where there is no seed.
  std::optional<std::uint64_t> dropout_seed;
};

/// Turns the part of a system that a batch needs into a program. Terms of one form on one level
/// run together, whichever goals they come from.
class Scheduler {
 public:
  explicit Scheduler(const System& system);

  /// Fills an empty program, and returns the value that holds each request's rows.
  std::vector<ValueId> schedule(const Batch& batch, Program& program);

  /// The value for a table in the program last scheduled.
  ValueId table_value(int table);
  /// The leaves of that program that are not stored, each once.
  std::vector<int> computed_leaves() const;

 private:
  /// A node's value in this batch: whole, or at one example's samples along an axis, which then
  /// comes first.
  struct Slot {
    int node;
    const Index* samples;
    ValueId value = kNoValue;
    Index offset = 0;
    /// Where the node is while its cycle is being solved.
    Index state_offset = 0;
    int axis = 0;
    /// So many want samples of the node that they read its whole value instead.
    bool is_dropped = false;
  };
  struct Member {
    int slot;
    int term;
  };
  struct Group {
    int form;
    ValueId out;
    std::vector<Member> members;
  };
  struct Fetch {
    Request const* request;
    ValueId output;
    Index row;
  };

  void reset(const Batch& batch, Program& program);
  void add_request(const Request& request, ValueId output, std::vector<Fetch>& fetches);
  int whole_slot(int node);
  /// The axis of a term's kth operand to which the reader's samples pass on; else -1.
  int passing_axis(const Slot& reader, const Term& term, const Form& form, Index k) const;
  /// -1 if the reader takes the operand's whole value.
  int sampled_slot(const Slot& reader, const Term& term, const Form& form, Index k) const;
  void add_sampled_slots();
  void add_whole_slots();
  Index slot_size(const Slot& slot) const;
  void give_place(Slot& slot);
  std::vector<Group> group_terms(Span<const int> slots, ValueId shared_out);
  void emit_level(Span<const int> slots);
  void emit_cycles(Span<const int> slots);
  void emit_group(const Group& group, std::vector<Instruction>& code);
  std::vector<std::vector<Member>> split_by_matrix(const Group& group) const;
  ProductBatch::Operand operand_of(const Form& form, const std::vector<Member>& members, Index k);
  void emit_terms(const Form& form, const std::vector<Member>& members, ValueId out,
                  std::vector<Instruction>& code);
  void emit_fetches(Span<const Fetch> fetches);

  const System& system_;
  PlanCache cache_;
  const Batch* batch_ = nullptr;
  Program* program_ = nullptr;
  std::vector<Slot> slots_;
  std::vector<int> whole_slots_;
  std::map<std::tuple<int, const Index*, int>, int> sampled_slots_;
  /// The arrays that hold inner nodes, by signature and sampled axis.
  std::unordered_map<Index, ValueId> banks_;
  std::vector<ValueId> table_values_;
  ValueId cycle_state_ = kNoValue;
};

}  // namespace tprism
