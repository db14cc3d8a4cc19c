#include <dlfcn.h>
#include <unistd.h>

#include "binding/matrix.hpp"
#include "binding/terms.hpp"
#include "cluster/cluster.hpp"
#include "support/modules.hpp"

namespace tprism::binding {
namespace {

Cluster* open_cluster() {
  const std::string path = module_path("tprism_mpi");
  if (access(path.c_str(), F_OK) != 0)
    throw Error(Fault::Cluster, "the pack was built without MPI; install it and build again");
  // Open MPI's own plug-ins need its symbols.
  void* const module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL | RTLD_NODELETE);
  void* const entry = module != nullptr ? dlsym(module, "tprism_open_mpi") : nullptr;
  if (entry == nullptr) throw Error(Fault::Cluster, std::string("MPI does not load: ") + dlerror());
  std::string why;
  Network* const network = reinterpret_cast<OpenNetwork*>(entry)(why);
  if (network == nullptr) throw Error(Fault::Cluster, why);
  return new Cluster(*network);
}

Cluster& the_cluster() {
  static Cluster* const kOnly = open_cluster();
  return *kOnly;
}

}  // namespace

/// It follows engine_configure/4, which leaves the thread on its own.
TPRISM_PREDICATE(cluster_join, 2) {
  Cluster& cluster = the_cluster();
  if (cluster.size() > 1) {
    settings().cluster = &cluster;
    settings().device = DeviceChoice::Cpu;
  }
  return PL_unify_int64(arguments[0], cluster.rank()) &&
         PL_unify_int64(arguments[1], cluster.size());
}

TPRISM_PREDICATE(cluster_bytes, 1) {
  return PL_unify_int64(arguments[0], the_cluster().bytes_sent());
}

TPRISM_PREDICATE(cluster_gather, 3) {
  char* text = nullptr;
  std::size_t size = 0;
  must(PL_get_nchars(arguments[0], &size, &text, CVT_STRING | CVT_EXCEPTION | REP_UTF8));
  const std::string own(text, size);
  const bool to_all = get_bool(arguments[1]);
  the_cluster().meet(Cluster::Purpose::Gather);
  const std::vector<std::string> parts = the_cluster().gather(own, to_all);
  return PL_unify(
      arguments[2], make_list(length(parts), [&](Index k) {
        const term_t part = new_term();
        must(PL_unify_chars(part, PL_STRING | REP_UTF8, parts[k].size(), parts[k].data()));
        return part;
      }));
}

TPRISM_PREDICATE(store_digest, 2) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const Terms& terms = matrix.symbols->terms();
  std::string text;
  matrix.store->current()->for_each_tuple([&](const Id* constant) {
    text += '\n';
    if (terms.kind(*constant) == Terms::Kind::Integer) {
      text += std::to_string(terms.integer_of(*constant));
    } else {
      const ScratchTerms scratch;
      matrix.symbols->put(*constant, scratch.term());
      text += get_canonical_text(scratch.term());
    }
  });
  return PL_unify_uint64(arguments[1], std::hash<std::string>{}(text));
}

TPRISM_PREDICATE(store_slice, 4) {
  const Matrix& matrix = get_matrix(arguments[0]);
  const auto lock = matrix.symbols->lock();
  const Index from = get_integer(arguments[1]);
  const Index to = get_integer(arguments[2]);
  CountedVector<Id> slice;
  Index place = 0;
  matrix.store->current()->for_each_tuple([&](const Id* constant) {
    if (place >= from && place < to) slice.push_back(*constant);
    ++place;
  });
  return PL_unify(
      arguments[3],
      make_matrix(matrix.symbols, share(Relation::from_tuples(1, slice.data(), length(slice)))));
}

TPRISM_PREDICATE(cluster_signal, 1) {
  const std::string_view event = name_of(arguments[0]);
  if (event == "written") the_cluster().meet(Cluster::Purpose::File);
  if (event == "failed") the_cluster().report_failure();
  if (event == "leave") the_cluster().leave();
  return true;
}

}  // namespace tprism::binding
