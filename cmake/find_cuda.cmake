# Sets TPRISM_HAS_CUDA if there is a toolkit of version 12 or 13 that works with this compiler.
set(TPRISM_HAS_CUDA OFF)
if(TPRISM_NO_CUDA OR "$ENV{TPRISM_NO_CUDA}")
  return()
endif()

find_package(CUDAToolkit 12 QUIET)
if(NOT CUDAToolkit_FOUND OR CUDAToolkit_VERSION_MAJOR GREATER 13
   OR NOT TARGET CUDA::cublas OR NOT TARGET CUDA::cusparse)
  return()
endif()

# Code for sm_90 comes as PTX too, which later GPUs compile when they load it.
set(CMAKE_CUDA_ARCHITECTURES 75-real 80-real 90 CACHE STRING "The GPUs to build for")
set(ENV{PATH} "$ENV{PATH}:${CUDAToolkit_BIN_DIR}")
include(CheckLanguage)
check_language(CUDA)
if(CMAKE_CUDA_COMPILER)
  set(TPRISM_HAS_CUDA ON)
endif()
