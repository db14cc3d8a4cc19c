#include <cstddef>
#include <cstdint>

#include "readers.hpp"

/// scripts/fuzz names the READER.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  tprism::READER({reinterpret_cast<const char*>(data), size});
  return 0;
}
