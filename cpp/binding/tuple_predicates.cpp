#include <memory>

#include "binding/matrix.hpp"
#include "relations/cursor.hpp"

namespace tprism::binding {
namespace {

/// The ground arguments of a tuple; nothing, if one of them is in no relation.
std::optional<Cursor::Pattern> get_pattern(const Matrix& matrix, term_t tuple) {
  Cursor::Pattern pattern(matrix.store->arity());
  for (int column = 0; column < length(pattern); ++column) {
    const term_t given = argument(tuple, column + 1);
    if (PL_is_variable(given) || !PL_is_ground(given)) continue;
    if (!(pattern[column] = matrix.symbols->find(given))) return std::nullopt;
  }
  return pattern;
}

/// The state of store_tuple/2 between answers. The cursor is one tuple ahead of Prolog, so that
/// the last answer leaves no choice point.
class Enumeration {
 public:
  Enumeration(const Matrix& matrix, const Cursor::Pattern& pattern)
      : symbols_(matrix.symbols), cursor_(matrix.store->current(), pattern), has_more_(cursor_.next()) {
    for (int column = 0; column < length(pattern); ++column) {
      if (!pattern[column]) open_columns_.push_back(column);
    }
  }

  bool has_more() const { return has_more_; }

  bool unify_next(term_t tuple) {
    const auto lock = symbols_->lock();
    const term_t place = new_term();
    const fid_t frame = PL_open_foreign_frame();
    must(frame != 0);
    const auto unifies = [&](int column) {
      return PL_get_arg(column + 1, tuple, place) && symbols_->unify(cursor_[column], place);
    };
    bool found = false;
    while (has_more_ && !found) {
      found = std::all_of(open_columns_.begin(), open_columns_.end(), unifies);
      has_more_ = cursor_.next();
      if (found) break;
      must(PL_exception(nullptr) == 0);
      PL_rewind_foreign_frame(frame);
      poll_now_and_then();
    }
    PL_close_foreign_frame(frame);
    return found;
  }

 private:
  std::shared_ptr<Symbols> symbols_;
  Cursor cursor_;
  bool has_more_;
  std::vector<int> open_columns_;
};

bool first_answer(Arguments arguments, std::unique_ptr<Enumeration>& state) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  if (matrix.store->arity() == 0) return !matrix.store->current()->empty();
  const std::optional<Cursor::Pattern> pattern = get_pattern(matrix, arguments[1]);
  if (!pattern) return false;
  state = std::make_unique<Enumeration>(matrix, *pattern);
  return state->unify_next(arguments[1]);
}

/// SWI-cpp2's own macro for predicates with several answers differs between its versions.
foreign_t store_tuple(term_t first, int /*arity*/, control_t control) {
  const int reason = PL_foreign_control(control);
  std::unique_ptr<Enumeration> state(
      reason == PL_FIRST_CALL ? nullptr : static_cast<Enumeration*>(PL_foreign_context_address(control)));
  if (reason == PL_PRUNED) return TRUE;
  try {
    const bool found = run_guarded([&] { return state ? state->unify_next(first + 1) : first_answer({first}, state); });
    if (found && state && state->has_more()) PL_retry_address(state.release());
    return static_cast<foreign_t>(found);
  } catch (const PlFail&) {
    return FALSE;
  }
}

[[maybe_unused]] const bool kRegistered = PL_register_foreign_in_module(
    PROLOG_MODULE, "store_tuple", 2, reinterpret_cast<pl_function_t>(store_tuple), PL_FA_VARARGS | PL_FA_NONDETERMINISTIC);

}  // namespace

TPRISM_PREDICATE(store_count, 3) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const std::optional<Cursor::Pattern> pattern = get_pattern(matrix, arguments[1]);
  if (!pattern) return PL_unify_int64(arguments[2], 0);
  const RelationPtr& relation = matrix.store->current();
  const bool is_open = *pattern == Cursor::Pattern(pattern->size());
  return PL_unify_int64(arguments[2], is_open ? relation->size() : Cursor(relation, *pattern).count());
}

}  // namespace tprism::binding
