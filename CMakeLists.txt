cmake_minimum_required(VERSION 3.18)
project(tprism LANGUAGES CXX)

option(TPRISM_PORTABLE "Build for any processor of this architecture" "$ENV{TPRISM_PORTABLE}")
option(TPRISM_USE_DNNL "Use oneDNN for matrix products where it is installed" ON)
option(TPRISM_USE_HDF5 "Build the module for HDF5 files where libhdf5 is installed" ON)
option(TPRISM_NO_CUDA "Leave the CUDA module out even where there is a toolkit" OFF)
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

set(warnings -Wall -Wextra -Wshadow $<$<BOOL:${TPRISM_WERROR}>:-Werror>)
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${warnings}>")

include(cmake/swipl.cmake)
add_subdirectory(cpp)

include(cmake/find_cuda.cmake)
if(TPRISM_HAS_CUDA)
  enable_language(CUDA)
  add_subdirectory(cuda)
else()
  # A module from an earlier build would not fit this engine.
  install(CODE "file(REMOVE \"${TPRISM_LIBRARY_FOLDER}/tprism_cuda.so\")")
endif()

enable_testing()
if(TPRISM_TESTS)
  add_subdirectory(test)
endif()
