#pragma once

#include <memory>
#include <utility>

#include "binding/terms.hpp"
#include "tensor/table.hpp"

namespace tprism::binding {

/// The blob type's name. Each type that Prolog may hold specialises it.
template <class T>
inline constexpr const char* kHandleName = nullptr;

/// What a blob prints after its name and before its address.
template <class T>
std::string summary_of(const T& /*object*/) {
  return "";
}

/// A shared object as a blob, which atom garbage collection releases.
template <class T>
class Handle {
 public:
  using Pointer = std::shared_ptr<T>;

  static term_t make(Pointer object) {
    const term_t term = new_term();
    auto* owner = new Pointer(std::move(object));
    PL_put_blob(term, static_cast<void*>(&owner), sizeof(void*), type());
    return term;
  }

  static const Pointer& get(term_t term) {
    void* data = nullptr;
    PL_blob_t* found = nullptr;
    const bool matches = PL_get_blob(term, &data, nullptr, &found) && found == type();
    if (!matches) {
      PL_type_error(kHandleName<T>, term);
      throw PlFail();
    }
    return **static_cast<Pointer**>(data);
  }

 private:
  static Pointer* owner_of(atom_t blob) {
    return *static_cast<Pointer**>(PL_blob_data(blob, nullptr, nullptr));
  }

  static PL_blob_t* type() {
    static PL_blob_t blob = [] {
      PL_blob_t made{};
      made.magic = PL_BLOB_MAGIC;
      made.name = const_cast<char*>(kHandleName<T>);
      made.release = [](atom_t self) -> int {
        delete owner_of(self);
        return 1;
      };
      made.write = [](IOSTREAM* out, atom_t self, int /*flags*/) -> int {
        const T* const object = owner_of(self)->get();
        return Sfprintf(out, "<%s>(%s%p)", kHandleName<T>, summary_of(*object).c_str(), object) >=
               0;
      };
      return made;
    }();
    return &blob;
  }
};

template <>
inline constexpr const char* kHandleName<Table> = "tprism_table";

inline const TablePtr& get_table(term_t term) { return Handle<Table>::get(term); }

}  // namespace tprism::binding
