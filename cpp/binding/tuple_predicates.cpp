#include <memory>

#include "binding/matrix.hpp"
#include "facts/cursor.hpp"
#include "support/grouping.hpp"

namespace tprism::binding {
namespace {

/// The ground arguments of a tuple; nothing, if one of them is in no relation.
std::optional<Cursor::Pattern> get_pattern(const Matrix& matrix, term_t tuple) {
  Cursor::Pattern pattern(matrix.store->arity());
  for (int column = 0; column < length(pattern); ++column) {
    const term_t given = argument(tuple, column + 1);
    if (PL_is_variable(given) || !PL_is_ground(given)) continue;
    pattern[column] = matrix.symbols->find(given);
    if (pattern[column] == Terms::kAbsent) return std::nullopt;
  }
  return pattern;
}

/// The state of store_batch/5 between batches. It keeps a row in hand, so that the last batch
/// leaves no choice point. Batches grow, since a caller may want only the first answer.
class Enumeration {
 public:
  Enumeration(const Matrix& matrix, const Cursor::Pattern& pattern)
      : symbols_(matrix.symbols),
        cursor_(matrix.store->current(), pattern),
        has_more_(cursor_.next_row()) {}

  bool has_more() const { return has_more_; }

  bool unify_batch(Arguments arguments) {
    const auto lock = symbols_->lock();
    const Columns& columns = cursor_.columns();
    const term_t places = new_terms(length(columns));
    for (Index k = 0; k < length(columns); ++k)
      must(PL_get_arg(columns[k] + 1, arguments[1], places + k));
    const term_t prefix = new_term();
    put_prefix(prefix, places);
    take_chunks();
    return PL_unify(arguments[2], prefix) && PL_unify(arguments[3], places + length(columns) - 1) &&
           PL_unify(arguments[4], make_batch());
  }

 private:
  /// As in tuples.pl.
  static constexpr Index kLongestChunk = 16;
  static constexpr Index kLargestBatch = 2048;

  Index prefix_width() const { return length(cursor_.prefix()); }

  void put_prefix(term_t prefix, term_t first) const {
    static const atom_t kName = PL_new_atom("t");
    if (prefix_width() == 1) return must(PL_put_term(prefix, first));
    must(PL_cons_functor_v(prefix, PL_new_functor(kName, prefix_width()), first));
  }

  /// Each chunk is its prefix followed by its values.
  void take_chunks() {
    chunks_.items.clear();
    chunks_.starts.resize(1);
    while (has_more_ && length(chunks_.items) < batch_size_) {
      const std::vector<Id>& row = cursor_.row();
      const Index count = std::min(kLongestChunk, length(row) - taken_);
      chunks_.items.insert(chunks_.items.end(), cursor_.prefix().begin(), cursor_.prefix().end());
      chunks_.add(Span<const Id>{&row[taken_], count});
      taken_ += count;
      if (taken_ < length(row)) continue;
      taken_ = 0;
      has_more_ = cursor_.next_row();
    }
    batch_size_ = std::min(4 * batch_size_, kLargestBatch);
  }

  static functor_t chunk_functor(bool is_last, Index values) {
    static const std::vector<functor_t> kFunctors = [] {
      std::vector<functor_t> functors;
      for (Index count = 1; count <= kLongestChunk; ++count) {
        functors.push_back(PL_new_functor(PL_new_atom("chunk"), count + 2));
        functors.push_back(PL_new_functor(PL_new_atom("last"), count + 1));
      }
      return functors;
    }();
    return kFunctors[2 * (values - 1) + static_cast<Index>(is_last)];
  }

  term_t make_batch() const {
    const Index width = prefix_width();
    const term_t batch = new_term();
    const term_t parts = new_terms(kLongestChunk + 2);
    const term_t prefix = width == 1 ? parts : new_terms(width + 1);
    for (Index number = chunks_.size() - 1; number >= 0; --number) {
      const Span<const Id> chunk = chunks_[number];
      const Index values = chunk.size() - width;
      for (Index k = 0; k < width; ++k) symbols_->put(chunk[k], prefix + k);
      if (width != 1) put_prefix(parts, prefix);
      for (Index k = 0; k < values; ++k) symbols_->put(chunk[width + k], parts + 1 + k);
      const bool is_last = number + 1 == chunks_.size();
      must((is_last || PL_put_term(parts + 1 + values, batch)) &&
           PL_cons_functor_v(batch, chunk_functor(is_last, values), parts));
    }
    return batch;
  }

  std::shared_ptr<Symbols> symbols_;
  Cursor cursor_;
  bool has_more_;
  Index taken_ = 0;
  Index batch_size_ = 32;
  Lists<Id> chunks_;
};

bool first_batch(Arguments arguments, std::unique_ptr<Enumeration>& state) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  if (matrix.store->arity() == 0) {
    return !matrix.store->current()->empty() &&
           PL_unify(arguments[4], make_compound("last", {new_term(), new_term()}));
  }
  const std::optional<Cursor::Pattern> pattern = get_pattern(matrix, arguments[1]);
  if (!pattern) return false;
  state = std::make_unique<Enumeration>(matrix, *pattern);
  return state->has_more() && state->unify_batch(arguments);
}

/// SWI-cpp2's own macro for predicates with several answers differs between its versions.
foreign_t store_batch(term_t first, int /*arity*/, control_t control) {
  const int reason = PL_foreign_control(control);
  std::unique_ptr<Enumeration> state(
      reason == PL_FIRST_CALL ? nullptr
                              : static_cast<Enumeration*>(PL_foreign_context_address(control)));
  if (reason == PL_PRUNED) return TRUE;
  try {
    const bool found = run_guarded(
        [&] { return state ? state->unify_batch({first}) : first_batch({first}, state); });
    if (found && state && state->has_more()) PL_retry_address(state.release());
    return static_cast<foreign_t>(found);
  } catch (const PlFail&) {
    return FALSE;
  }
}

[[maybe_unused]] const bool kRegistered = PL_register_foreign_in_module(
    PROLOG_MODULE, "store_batch", 5, reinterpret_cast<pl_function_t>(store_batch),
    PL_FA_VARARGS | PL_FA_NONDETERMINISTIC);

}  // namespace

TPRISM_PREDICATE(store_count, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const std::optional<Cursor::Pattern> pattern = get_pattern(matrix, arguments[1]);
  if (!pattern) return PL_unify_int64(arguments[2], 0);
  const RelationPtr& relation = matrix.store->current();
  const bool is_open = *pattern == Cursor::Pattern(pattern->size());
  return PL_unify_int64(arguments[2],
                        is_open ? relation->size() : Cursor(relation, *pattern).count());
}

}  // namespace tprism::binding
