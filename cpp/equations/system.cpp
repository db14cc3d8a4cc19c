#include "equations/system.hpp"

#include <algorithm>
#include <deque>
#include <unordered_map>
#include <unordered_set>

#include "support/components.hpp"
#include "support/prefetch.hpp"

namespace tprism {
namespace {

Site site_of(const Term& term) { return {{term.node}, term.clause}; }

}  // namespace

System::System(Equations& equations, const std::vector<int>& roots, bool check_extents)
    : equations_(equations),
      check_extents_(check_extents),
      nodes_(equations.node_count()),
      form_of_(equations.terms().size(), -1),
      offsets_(equations.source_count()) {
  order_terms();
  std::vector<bool> needed(nodes_.size());
  const Lists<int> reads = dependencies(roots, needed);
  Components components = find_components(reads);
  component_of_ = std::move(components.of_vertex);
  for (int component = 0; component < components.members.size(); ++component) {
    if (component % 4096 == 0) poll();
    const Span<const int> members = components.members[component];
    if (!needed[members[0]] || reads_unknown(members)) continue;
    place(members, component, reads);
    if (nodes_[members[0]].cycle >= 0) guess_cycle_signatures(members);
    for (const int member : members) resolve(member);
  }
}

/// Each loop reads what the one before has asked for, so the misses of a whole batch overlap.
void System::ask_for(const std::vector<int>& nodes) const {
  for (const int node : nodes) {
    prefetch(&nodes_[node]);
    prefetch(terms_of(node).begin());
  }
  for (const int node : nodes) {
    prefetch(&term(terms_of(node)[0]));
    prefetch(&form_of_[terms_of(node)[0]]);
  }
  for (const int node : nodes) {
    const Term& first = term(terms_of(node)[0]);
    prefetch(equations_.sources(first).begin());
    prefetch(offsets_.data() + first.first_source);
  }
}

std::vector<int> System::cycle_through(int node) const {
  std::vector<int> members;
  for (int other = 0; other < length(nodes_); ++other) {
    if (component_of_[other] == component_of_[node]) members.push_back(other);
  }
  return members;
}

std::optional<System::LeafUse> System::unbound_leaf_below(int node) const {
  std::unordered_set<int> seen{node};
  for (std::deque<int> waiting{node}; !waiting.empty(); waiting.pop_front()) {
    for (const int number : terms_of(waiting.front())) {
      for (const Source source : equations_.sources(term(number))) {
        const int read = source.number();
        if (!source.is_node() && equations_.leaf(read).table < 0)
          return LeafUse{read, &term(number)};
        if (source.is_node() && !has_value(read) && seen.insert(read).second)
          waiting.push_back(read);
      }
    }
  }
  return std::nullopt;
}

void System::order_terms() {
  const std::vector<Term>& terms = equations_.terms();
  terms_of_ = group_by(length(terms), length(nodes_), [&](Index k) { return terms[k].node; });
  const auto by_clause = [&](int left, int right) {
    return terms[left].clause < terms[right].clause;
  };
  for (Index node = 0; node < length(nodes_); ++node) {
    const auto first = terms_of_.items.begin() + terms_of_.starts[node];
    const auto last = terms_of_.items.begin() + terms_of_.starts[node + 1];
    if (!std::is_sorted(first, last, by_clause)) std::stable_sort(first, last, by_clause);
  }
}

Lists<int> System::dependencies(const std::vector<int>& roots, std::vector<bool>& needed) const {
  Lists<int> reads;
  for (int node = 0; node < length(nodes_); ++node) {
    for (const int number : terms_of(node)) {
      for (const Source source : equations_.sources(term(number))) {
        if (source.is_node()) reads.items.push_back(source.number());
      }
    }
    reads.close();
  }
  std::vector<int> waiting = roots;
  while (!waiting.empty()) {
    const int node = waiting.back();
    waiting.pop_back();
    if (needed.at(node)) continue;
    needed[node] = true;
    waiting.insert(waiting.end(), reads[node].begin(), reads[node].end());
  }
  return reads;
}

bool System::reads_unknown(Span<const int> members) const {
  const auto is_unknown = [&](Source source) {
    if (!source.is_node()) return equations_.leaf(source.number()).table < 0;
    return component_of_[source.number()] != component_of_[members[0]] &&
           !has_value(source.number());
  };
  for (const int member : members) {
    for (const int number : terms_of(member)) {
      const Span<const Source> sources = equations_.sources(term(number));
      if (std::any_of(sources.begin(), sources.end(), is_unknown)) return true;
    }
  }
  return false;
}

/// Cycles take the odd levels, so that a level is either all fixpoints or has none.
void System::place(Span<const int> members, int component, const Lists<int>& reads) {
  int level = 0;
  bool cyclic = false;
  for (const int member : members) {
    for (const int read : reads[member]) {
      if (component_of_[read] == component) {
        cyclic = true;
      } else {
        level = std::max(level, nodes_[read].level + 1);
      }
    }
  }
  if ((level % 2 == 1) != cyclic) ++level;
  for (const int member : members) {
    nodes_[member].level = level;
    nodes_[member].cycle = cyclic ? component : -1;
  }
}

bool System::is_ready(int number) const {
  const Span<const Source> sources = equations_.sources(term(number));
  return std::all_of(sources.begin(), sources.end(), [&](Source source) {
    return !source.is_node() || has_value(source.number());
  });
}

/// A cycle's shapes spread from the terms that do not need the cycle. Then each node takes the
/// index names of its first clause, as it would off a cycle.
void System::guess_cycle_signatures(Span<const int> members) {
  std::unordered_map<int, std::vector<int>> readers;
  std::deque<int> waiting;
  for (const int member : members) {
    for (const int number : terms_of(member)) {
      waiting.push_back(number);
      for (const Source source : equations_.sources(term(number))) {
        if (source.is_node()) readers[source.number()].push_back(number);
      }
    }
  }
  std::vector<int> in_order;
  for (; !waiting.empty(); waiting.pop_front()) {
    const int node = term(waiting.front()).node;
    if (has_value(node) || !is_ready(waiting.front())) continue;
    nodes_[node].signature = signature_from(waiting.front());
    in_order.push_back(node);
    waiting.insert(waiting.end(), readers[node].begin(), readers[node].end());
  }
  if (length(in_order) < members.size()) {
    throw Error(Fault::Mismatch, "a cycle has no term to start from", {{members[0]}});
  }
  for (const int node : in_order) {
    const Signature& first = equations_.signature(signature_from(terms_of(node)[0]));
    if (first.shape != signature_of(node).shape) continue;
    Signature named = signature_of(node);
    named.indices = first.indices;
    nodes_[node].signature = equations_.intern(named);
  }
}

int System::signature_from(int number) { return forms_[intern_form(term(number))].signature; }

void System::resolve(int number) {
  Node& node = nodes_[number];
  if (terms_of(number).empty()) throw Error(Fault::Mismatch, "a node has no terms", {{number}});
  node.samplable = node.cycle < 0 ? ~IndexSet{0} : 0;
  for (const int term_number : terms_of(number)) {
    const Term& current = term(term_number);
    const Form& form = forms_[form_of_[term_number] = intern_form(current)];
    locate_operands(current, form);
    node.samplable &= form.samplable;
    if (node.signature < 0) node.signature = form.signature;
    if (node.signature == form.signature) continue;
    Signature merged = signature_of(number);
    const Signature& added = form.einsum.result;
    if (merged.shape.size() != added.shape.size() ||
        (check_extents_ && merged.shape != added.shape)) {
      throw Error(Fault::Mismatch,
                  "one proof has shape " + to_string(merged.shape) + ", and another " +
                      to_string(added.shape),
                  site_of(current));
    }
    for (Index axis = 0; axis < length(merged.labels); ++axis) {
      if (merged.labels[axis] == kNoLabel) merged.labels[axis] = added.labels[axis];
    }
    node.signature = equations_.intern(merged);
  }
}

Form::Origin System::origin_of(const Term& term, Source source) const {
  if (!source.is_node()) {
    const Leaf& leaf = equations_.leaf(source.number());
    return {leaf.table, leaf.signature, false};
  }
  const Node& read = nodes_[source.number()];
  return {-1, read.signature, read.cycle >= 0 && read.cycle == nodes_[term.node].cycle};
}

int System::intern_form(const Term& term) {
  key_.assign(1, term.pattern);
  for (const Source source : equations_.sources(term)) {
    const Form::Origin origin = origin_of(term, source);
    key_.push_back(Index{origin.table} * (Index{1} << 32) + 2 * Index{origin.signature} +
                   static_cast<Index>(origin.on_cycle));
  }
  return forms_.intern(key_, [&] {
    try {
      return make_form(term);
    } catch (const Error& error) {
      throw Error(error.fault(), error.what(), site_of(term));
    }
  });
}

Form System::make_form(const Term& term) const {
  Form form;
  form.pattern = term.pattern;
  std::vector<int> signatures;
  for (const Source source : equations_.sources(term)) {
    form.origins.push_back(origin_of(term, source));
    signatures.push_back(form.origins.back().signature);
  }
  const Pattern& pattern = equations_.pattern(term.pattern);
  form.einsum = make_einsum(equations_, pattern, signatures, check_extents_);
  const std::vector<int>& output = form.einsum.output;
  for (int axis = 0; axis < length(output); ++axis) form.samplable |= only(axis);
  for (const Operator& op : pattern.operators) {
    if (op.is_elementwise()) continue;
    if (output.empty()) {
      throw Error(Fault::Mismatch, to_string(op) + " needs an axis, but the product is a scalar");
    }
    form.samplable &= ~only(static_cast<int>(output.size()) - 1);
  }
  for (Index k = 0; k < length(form.origins); ++k) {
    const int table = form.origins[k].table;
    if (table < 0 || !equations_.tables()[table]->is_sparse()) continue;
    for (int axis = 0; axis < length(output); ++axis) {
      if (contains(form.einsum.operands[k].indices, output[axis])) form.samplable &= ~only(axis);
    }
  }
  form.signature = equations_.intern(form.einsum.result);
  return form;
}

void System::locate_operands(const Term& term, const Form& form) {
  const Index* position = equations_.picks(term);
  const Span<const Source> sources = equations_.sources(term);
  for (Index k = 0; k < sources.size(); ++k) {
    Index offset = sources[k].is_node() ? 0 : equations_.leaf(sources[k].number()).offset;
    for (const Einsum::Axis& pick : form.einsum.operands[k].axes) {
      if (pick.index != kPick) continue;
      if (check_extents_ && (*position < 0 || *position >= pick.extent)) {
        throw Error(Fault::Mismatch,
                    "position " + std::to_string(*position) + " lies outside factor " +
                        std::to_string(k + 1) + ", of shape " +
                        to_string(equations_.signature(form.origins[k].signature).shape),
                    site_of(term));
      }
      offset += (check_extents_ ? *position : 0) * pick.stride;
      ++position;
    }
    offsets_[term.first_source + k] = offset;
  }
}

}  // namespace tprism
