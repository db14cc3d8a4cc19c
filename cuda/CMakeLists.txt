# A module of its own, so that the pack loads where CUDA's libraries do not.
file(GLOB cuda_sources CONFIGURE_DEPENDS *.cpp)
file(GLOB kernels CONFIGURE_DEPENDS *.cu)
append_joined(cuda_sources kernels.cu 2 ${kernels})
add_library(tprism_cuda MODULE ${cuda_sources}
  ../cpp/backend/nest.cpp ../cpp/planner/loops.cpp ../cpp/planner/offsets.cpp)
set_target_properties(tprism_cuda PROPERTIES
  PREFIX ""
  CUDA_STANDARD 17
  CUDA_VISIBILITY_PRESET hidden
  INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(tprism_cuda PRIVATE ../cpp)
target_compile_options(tprism_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CUDA>:--extended-lambda;--expt-relaxed-constexpr>"
  "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${TPRISM_WERROR}>>:SHELL:-Werror all-warnings>")
target_link_libraries(tprism_cuda PRIVATE CUDA::cublas CUDA::cusparse)
target_link_options(tprism_cuda PRIVATE -Wl,--no-undefined)

install(TARGETS tprism_cuda LIBRARY DESTINATION ${TPRISM_LIBRARY_FOLDER})
