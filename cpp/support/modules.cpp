#include "support/modules.hpp"

#include <dlfcn.h>

namespace tprism {

std::string module_path(const char* name) {
  Dl_info own{};
  dladdr(reinterpret_cast<void*>(&module_path), &own);
  const std::string file = own.dli_fname != nullptr ? own.dli_fname : "";
  return file.substr(0, file.rfind('/') + 1) + name + ".so";
}

}  // namespace tprism
