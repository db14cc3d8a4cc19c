cmake_minimum_required(VERSION 3.18)
project(tprism LANGUAGES CXX)

option(TPRISM_PORTABLE "Build for any processor of this architecture" "$ENV{TPRISM_PORTABLE}")
option(TPRISM_USE_DNNL "Use oneDNN for matrix products where it is installed" ON)
option(TPRISM_TESTS "Build and register the tests" OFF)
option(TPRISM_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# SWI-Prolog 9.0.4's C++ header does not compile as C++20.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${TPRISM_WERROR}>:-Werror>)

add_subdirectory(cpp)

enable_testing()
if(TPRISM_TESTS)
  add_subdirectory(test)
endif()
