#include "executor/listing.hpp"

#include <sstream>

#include "ops/reducers.hpp"

namespace tprism {
namespace {

template <class Kinds>
std::string name_among(int number) {
  std::string name;
  Kinds::with(number, [&](auto kind) { name = decltype(kind)::kName; });
  return name;
}

std::string name_of(const Mapping& mapping) { return to_string(mapping.op); }
std::string name_of(const Reduction& reduction) {
  return name_among<ops::Reducers>(reduction.reducer);
}

std::string sizes_of(const Mapping& mapping) {
  return std::to_string(mapping.rows) + " x " + std::to_string(mapping.width);
}
std::string sizes_of(const Reduction& reduction) {
  return "over the middle of " +
         to_string(Shape{reduction.outer, reduction.extent, reduction.inner});
}

class Lister {
 public:
  Lister(const Program& program, const Backend& backend, const TableNames& names)
      : program_(program), backend_(backend), names_(names) {}

  std::string run() {
    list(program_.instructions);
    for (const TableGradient& gradient : program_.gradients) list(gradient);
    return text_.str();
  }

 private:
  void list(const std::vector<Instruction>& code) {
    for (const Instruction& instruction : code) {
      text_ << indent_;
      std::visit([this](const auto& one) { this->list(one); }, instruction);
    }
  }

  std::string name(const Table* table) const {
    const auto found = names_.find(table);
    return found == names_.end() ? "constant" : found->second;
  }

  std::string name(ValueId value) const {
    const Table* table = program_.values[value].table;
    return table != nullptr ? name(table) : "t" + std::to_string(value);
  }

  /// `n` runs over the batch, and `@n` marks places that are looked up.
  std::string indexed(const Contract& contract, const Access& access, Index Loop::*stride) const {
    std::string indices;
    if (contract.count > 1 && !access.offsets.is_shared()) {
      indices = access.offsets.is_listed() ? "@n" : "n";
    }
    for (Index k = 0; k < length(contract.loops); ++k) {
      if (contract.loops[k].*stride == 0) continue;
      indices += (indices.empty() ? "i" : ",i") + std::to_string(k);
    }
    return name(access.value) + "[" + indices + "]";
  }

  void list(const Contract& contract) {
    std::vector<std::string> factors;
    if (contract.left.value != kOne)
      factors.push_back(indexed(contract, contract.left, &Loop::left));
    if (contract.right.value != kOne)
      factors.push_back(indexed(contract, contract.right, &Loop::right));
    const bool scaled = contract.scale != 1 || factors.empty();
    text_ << indexed(contract, contract.out, &Loop::out) << " += ";
    if (scaled) text_ << contract.scale;
    for (Index k = 0; k < length(factors); ++k)
      text_ << (scaled || k > 0 ? " * " : "") << factors[k];
    const ContractCall call{{nullptr, 0, contract.out.offsets},
                            {nullptr, 0, contract.left.offsets},
                            {nullptr, 0, contract.right.offsets},
                            contract.count,
                            contract.loops};
    text_ << "   % dense " << backend_.kernel_name(call) << ", n=" << contract.count;
    for (Index k = 0; k < length(contract.loops); ++k) {
      text_ << ", i" << k << '=' << contract.loops[k].extent;
    }
    text_ << '\n';
  }

  template <class Function>
  void list(const Unary<Function>& unary) {
    text_ << name(unary.out) << " = " << name_of(unary.function) << '(' << name(unary.in)
          << ")   % " << sizes_of(unary.function) << '\n';
  }

  template <class Function>
  void list(const UnaryGradient<Function>& gradient) {
    text_ << name(gradient.in_gradient) << " = " << name_of(gradient.forward.function) << "'("
          << name(gradient.forward.in) << ") * " << name(gradient.out_gradient) << '\n';
  }

  void list(const Unfold& unfold) {
    text_ << name(unfold.out.value) << " += " << (unfold.is_transposed ? "fold(" : "unfold(")
          << name(unfold.in.value) << ")   % n=" << unfold.count << ", " << unfold.map->size
          << " entries\n";
  }

  void list(const SparseProduct& product) {
    text_ << name(product.out.value)
          << " += " << (product.is_transposed ? "matrix' * " : "matrix * ")
          << (product.in.value == kOne ? "1" : name(product.in.value)) << "   % sparse, "
          << product.map->values.size() << " entries, rows of " << product.width << '\n';
  }

  void list(const Loss& loss) {
    text_ << "loss += " << name_among<ops::Losses>(loss.rows.kind) << '(' << name(loss.in)
          << ")   % " << loss.rows.weights.size() << " x " << loss.rows.width;
    if (loss.gradient != kNoValue) text_ << ", gradient in " << name(loss.gradient);
    text_ << '\n';
  }

  void list(const Fixpoint& fixpoint) {
    text_ << "fixpoint " << name(fixpoint.state) << " = " << name(fixpoint.next) << " where\n";
    indent_ += "  ";
    list(fixpoint.body);
    indent_.resize(indent_.size() - 2);
  }

  void list(const TableGradient& gradient) {
    text_ << indent_ << "update " << name(gradient.table) << " from";
    if (gradient.dense != kNoValue) text_ << ' ' << name(gradient.dense);
    for (const RowTerms& terms : gradient.row_terms) {
      text_ << ' ' << name(terms.sources.value) << '(' << terms.count << " rows)";
    }
    text_ << '\n';
  }

  const Program& program_;
  const Backend& backend_;
  const TableNames& names_;
  std::ostringstream text_;
  std::string indent_ = "  ";
};

}  // namespace

std::string list_program(const Program& program, const Backend& backend, const TableNames& names) {
  return Lister(program, backend, names).run();
}

}  // namespace tprism
