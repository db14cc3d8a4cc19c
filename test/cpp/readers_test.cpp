#include "readers.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>

namespace tprism {
namespace {

TEST(Readers, TakeOrRefuseTheFuzzersInputs) {
  Index taken = 0;
  for (const auto& entry : std::filesystem::directory_iterator(TPRISM_FIXTURES "/fuzz")) {
    std::ifstream file(entry.path(), std::ios::binary);
    const std::string bytes(std::istreambuf_iterator<char>(file), {});
    EXPECT_LE(read_as_rows(bytes), length(bytes)) << entry.path();
    taken += static_cast<Index>(read_as_numbers(bytes) > 0);
  }
  EXPECT_GT(taken, 0);
}

}  // namespace
}  // namespace tprism
