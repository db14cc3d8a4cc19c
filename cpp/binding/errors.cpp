#include "binding/errors.hpp"

#include <new>
#include <stdexcept>
#include <thread>

#include "binding/terms.hpp"

namespace tprism::binding {
namespace {

/// A signal handler, or the break level behind Ctrl-C, runs Prolog in the middle of a step. It
/// must not resize the tensors that the step is using.
thread_local bool handling_signals = false;

term_t formal_of(Fault fault) {
  switch (fault) {
    case Fault::Mismatch:
      return make_compound("domain_error", {make_atom("matching_shapes"), new_term()});
    case Fault::Unbound: return make_atom("instantiation_error");
    case Fault::NotFinite: return make_compound("evaluation_error", {make_atom("undefined")});
    case Fault::NoConvergence:
      return make_compound("evaluation_error", {make_compound("no_fixpoint", {new_term()})});
    case Fault::Limit: return make_compound("representation_error", {make_atom("tprism")});
    case Fault::File: return make_compound("domain_error", {make_atom("tensor_file"), new_term()});
    case Fault::Busy:
      return make_compound("permission_error",
                           {make_atom("access"), make_atom("engine"), make_atom("tprism")});
    case Fault::Device: return make_atom("system_error");
    case Fault::Cluster: return make_compound("system_error", {make_atom("cluster")});
    case Fault::DeviceMemory:
    case Fault::Memory: break;
  }
  return make_compound("resource_error", {make_atom("memory")});
}

}  // namespace

bool raise_at(term_t formal, const std::string& message, const Site& site) {
  const term_t context =
      make_compound("tprism_site", {make_string(message), make_integers(site.nodes),
                                    make_integer(site.clause), make_integer(site.example)});
  return PL_raise_exception(
      make_compound("error", {formal, make_compound("context", {new_term(), context})}));
}

void check_interrupt() {
  handling_signals = true;
  const int handled = PL_handle_signals();
  handling_signals = false;
  must(handled >= 0);
}

void print_warning(const std::string& text) {
  const ScratchTerms scratch;
  const term_t message = make_compound("tprism", {make_compound("text", {make_string(text)})});
  const term_t goal = make_compound("print_message", {make_atom("warning"), message});
  handling_signals = true;
  PL_call_predicate(nullptr, PL_Q_CATCH_EXCEPTION, PL_predicate("call", 1, "system"), goal);
  handling_signals = false;
}

/// On an engine of its own: the caller may be a helper, or hold pointers into its stacks.
void collect_atoms() {
  std::thread([] {
    if (PL_thread_attach_engine(nullptr) < 0) return;
    PL_call_predicate(nullptr, PL_Q_CATCH_EXCEPTION | PL_Q_NODEBUG,
                      PL_predicate("collect_atoms", 0, PROLOG_MODULE), 0);
    PL_thread_destroy_engine();
  }).join();
}

void check_not_interrupted() {
  if (handling_signals) throw Error(Fault::Busy, "an interrupted computation is still using it");
}

bool raise_current_exception() {
  try {
    throw;
  } catch (const PlFail&) {
    throw;
  } catch (const PlException&) {
    throw;
  } catch (const Error& error) {
    return raise_at(formal_of(error.fault()), error.what(), error.site());
  } catch (const std::bad_alloc&) {
    return raise_at(formal_of(Fault::Memory), "the system has no more to give", {});
  } catch (const std::length_error&) {
    return raise_at(formal_of(Fault::Memory), "an array would be too large", {});
  } catch (const std::exception& error) {
    return raise_at(make_atom("system_error"), error.what(), {});
  }
}

}  // namespace tprism::binding
