#include "relations/bit_fixpoint.hpp"

#include "relations/bit_matrices.hpp"

namespace tprism {
namespace {

/// Numbers the matrices that the rules multiply, with the heads first.
class Chains {
 public:
  explicit Chains(const std::vector<Head>& heads) : head_count_(length(heads)) {
    for (const Head& head : heads) matrices_.emplace_back(head.store.get(), false);
  }

  const std::vector<BitRule>& rules() const { return rules_; }

  std::vector<const Relation*> relations() const {
    std::vector<const Relation*> found;
    found.reserve(matrices_.size());
    for (const auto& [store, is_reversed] : matrices_) {
      found.push_back(is_reversed ? &store->current()->arranged({1, 0}) : store->current().get());
    }
    return found;
  }

  /// False if the rule is recursive, but no chain from its first variable to its second.
  bool add(const Rule& rule) {
    std::vector<Rule::Literal> unused = rule.body;
    const auto is_recursive = [&](const Rule::Literal& literal) { return is_head(*literal.store); };
    if (std::none_of(unused.begin(), unused.end(), is_recursive)) return true;
    if (!rule.conditions.empty() || !rule.steps.empty()) return false;
    BitRule chain{number(*rule.head, false), {}};
    for (int at = rule.output[0]; at != rule.output[1];) {
      const auto goes_on = [at](const Rule::Literal& literal) {
        return has(literal.variables, at);
      };
      if (std::count_if(unused.begin(), unused.end(), goes_on) != 1) return false;
      const auto link = std::find_if(unused.begin(), unused.end(), goes_on);
      const Variables& ends = link->variables;
      if (link->negated || ends.size() != 2 || ends[0] == ends[1]) return false;
      const bool is_reversed = ends[1] == at;
      if (is_reversed && is_recursive(*link)) return false;
      chain.factors.push_back(number(*link->store, is_reversed));
      at = ends[is_reversed ? 0 : 1];
      unused.erase(link);
    }
    rules_.push_back(std::move(chain));
    return unused.empty();
  }

 private:
  using Oriented = std::pair<const Store*, bool>;

  bool is_head(const Store& store) const {
    return std::count(matrices_.begin(), matrices_.begin() + head_count_, Oriented(&store, false)) >
           0;
  }

  int number(const Store& store, bool is_reversed) {
    const Oriented oriented(&store, is_reversed);
    const auto known = std::find(matrices_.begin(), matrices_.end(), oriented) - matrices_.begin();
    if (known == length(matrices_)) matrices_.push_back(oriented);
    return static_cast<int>(known);
  }

  Index head_count_;
  std::vector<Oriented> matrices_;
  std::vector<BitRule> rules_;
};

}  // namespace

bool fixpoint_on_gpu(const Accelerator& gpu, const std::vector<Head>& heads,
                     const std::vector<Rule>& rules) {
  Chains chains(heads);
  if (!std::all_of(heads.begin(), heads.end(),
                   [](const auto& head) { return head.store->arity() == 2; }) ||
      !std::all_of(rules.begin(), rules.end(),
                   [&](const Rule& rule) { return chains.add(rule); }) ||
      chains.rules().empty()) {
    return false;
  }
  const std::vector<const Relation*> relations = chains.relations();
  BitAxis constants;
  for (const Relation* relation : relations) gather_constants(*relation, constants, constants);
  if (constants.size() == 0 || constants.size() > kLongestBitAxis) return false;
  const Reservation room = room_for_bits(length(relations), constants.size(), constants.size());
  std::vector<BitMatrix> matrices;
  matrices.reserve(relations.size());
  for (const Relation* relation : relations)
    matrices.push_back(packed(*relation, constants, constants));
  gpu.solve_bits(matrices, length(heads), chains.rules());
  for (Index k = 0; k < length(heads); ++k)
    heads[k].store->overwrite(unpacked(matrices[k], constants, constants));
  return true;
}

}  // namespace tprism
