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
  /// A node's value in this batch: whole, or at one example's samples.
  struct Slot {
    int node;
    const Index* samples;
    ValueId value = kNoValue;
    Index offset = 0;
    /// Where the node is while its cycle is being solved.
    Index state_offset = 0;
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
  int operand_slot(const Slot& reader, const Form::Origin& origin, int node);
  void add_needed_slots();
  Index slot_size(const Slot& slot) const;
  void give_place(Slot& slot);
  std::vector<Group> group_terms(Span<const int> slots, ValueId shared_out);
  void emit_level(Span<const int> slots);
  void emit_cycles(Span<const int> slots);
  void emit_group(const Group& group, std::vector<Instruction>& code);
  std::vector<std::vector<Member>> split_by_matrix(const Group& group) const;
  ProductBatch product_of(const Form& form, const std::vector<Member>& members);
  void emit_terms(const Form& form, const std::vector<Member>& members, ValueId out,
                  std::vector<Instruction>& code);
  void emit_fetches(Span<const Fetch> fetches);

  const System& system_;
  ProductPlanner products_;
  const Batch* batch_ = nullptr;
  Program* program_ = nullptr;
  std::vector<Slot> slots_;
  std::vector<int> whole_slots_;
  std::map<std::pair<int, const Index*>, int> sampled_slots_;
  /// The arrays that hold inner nodes, by signature; sampled nodes have signature -1.
  std::unordered_map<int, ValueId> banks_;
  std::vector<ValueId> table_values_;
  ValueId cycle_state_ = kNoValue;
};

}  // namespace tprism
