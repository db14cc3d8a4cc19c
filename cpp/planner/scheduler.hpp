#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "planner/product.hpp"
#include "planner/slots.hpp"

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
  /// Terms of one form, whose slots lie in one bank and whose operands are sampled alike.
  struct Group {
    int form;
    std::vector<int> terms;
  };
  struct Fetch {
    Request const* request;
    ValueId output;
    Index row;
    int slot;
  };

  void add_request(const Request& request, ValueId output, std::vector<Fetch>& fetches);
  void give_banks(Span<const int> slots);
  std::vector<Group> group_terms(Span<const int> slots) const;
  int merged_bank(int bank);
  void merge_banks(const Group& group);
  void give_place(Slot& slot);
  void emit_cycles(Span<const int> slots, const std::vector<Group>& groups);
  void emit_group(const Group& group, ValueId out, std::vector<Instruction>& code);
  std::vector<std::vector<int>> split_by_matrix(const Group& group) const;
  ProductBatch::Operand operand_of(const Form& form, const std::vector<int>& terms, Index k);
  void emit_terms(const Form& form, const std::vector<int>& terms, ValueId out,
                  std::vector<Instruction>& code);
  void emit_fetches(Span<const Fetch> fetches);

  /// An array for the slots of one signature on one level. Banks are merged where a group reads an
  /// operand from several, since an instruction reads it from one array.
  struct Bank {
    int merged_into;
    ValueId value = kNoValue;
    Index slot_size = 0;
  };

  const System& system_;
  PlanCache cache_;
  const Batch* batch_ = nullptr;
  Program* program_ = nullptr;
  Slots slots_;
  std::vector<Bank> banks_;
  std::vector<ValueId> table_values_;
  ValueId cycle_state_ = kNoValue;
};

}  // namespace tprism
