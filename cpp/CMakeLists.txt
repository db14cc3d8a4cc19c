include(CheckCXXCompilerFlag)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
# For its simd loops and its count of processors. The threads are those of support/team.cpp.
find_package(OpenMP REQUIRED)
find_package(Threads REQUIRED)

# In one large file, the compiler would stop inlining the kernels' helpers.
file(GLOB engine_sources CONFIGURE_DEPENDS cpu/*.cpp)
foreach(folder relations messages learning planner facts switches circuits equations files backend
        executor terms support tensor cluster ops)
  file(GLOB own CONFIGURE_DEPENDS ${folder}/*.cpp)
  append_joined(engine_sources ${folder}.cpp 1 ${own})
endforeach()
add_library(tprism_engine STATIC ${engine_sources})
target_include_directories(tprism_engine PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(tprism_engine PUBLIC OpenMP::OpenMP_CXX Threads::Threads ${CMAKE_DL_LIBS}
  PRIVATE Eigen3::Eigen)
# The kernels share out the work among threads themselves.
target_compile_definitions(tprism_engine PRIVATE EIGEN_DONT_PARALLELIZE)
# These let loops with sqrt and comparisons vectorise. NaN and infinity keep their meaning.
target_compile_options(tprism_engine PRIVATE -fno-math-errno -fno-trapping-math)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 reports its own AVX-512 intrinsics.
  target_compile_options(tprism_engine PRIVATE -Wno-maybe-uninitialized -Wno-uninitialized -Wno-ignored-attributes)
endif()

# The compiler's own vectors for a short sparse row are gathers, which are slower than none.
set_source_files_properties(cpu/lane_products.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)

if(NOT TPRISM_PORTABLE)
  foreach(flag -march=native -mprefer-vector-width=512)
    string(MAKE_C_IDENTIFIER "HAS${flag}" supported)
    check_cxx_compiler_flag(${flag} ${supported})
    if(${supported})
      target_compile_options(tprism_engine PRIVATE ${flag})
    endif()
  endforeach()
endif()

# oneDNN's own CMake package insists on OpenCL's headers.
find_path(DNNL_INCLUDE_DIR dnnl.h)
find_library(DNNL_LIBRARY dnnl)
if(TPRISM_USE_DNNL AND DNNL_INCLUDE_DIR AND DNNL_LIBRARY)
  target_compile_definitions(tprism_engine PRIVATE TPRISM_HAVE_DNNL)
  target_include_directories(tprism_engine SYSTEM PRIVATE ${DNNL_INCLUDE_DIR})
  target_link_libraries(tprism_engine PRIVATE ${DNNL_LIBRARY})
  set_property(GLOBAL APPEND PROPERTY tprism_parts oneDNN)
endif()

# Apart from the engine, so that the tests can link a stand-in for the GPU.
add_library(tprism_loader OBJECT loader/open_accelerator.cpp)
target_link_libraries(tprism_loader PUBLIC tprism_engine)

add_subdirectory(binding)
