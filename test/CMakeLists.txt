find_package(GTest REQUIRED)

# The CUDA back end's own source, built for the host against stand-ins for CUDA's headers.
file(GLOB kernels CONFIGURE_DEPENDS ../cuda/*.cu)
append_joined(kernel_sources kernels.cpp 1 ${kernels})
file(GLOB stand_in_sources CONFIGURE_DEPENDS ../cuda/*.cpp cuda_on_host/*.cpp)
set_source_files_properties(${kernel_sources} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS -xc++)
add_library(cuda_on_host OBJECT ${kernel_sources} ${stand_in_sources})
target_include_directories(cuda_on_host PUBLIC cuda_on_host)
target_link_libraries(cuda_on_host PUBLIC tprism_engine)

file(GLOB own CONFIGURE_DEPENDS cpp/*.cpp)
append_joined(cpp_tests tests.cpp 2 ${own})
add_library(cpp_tests OBJECT ${cpp_tests})
# GoogleTest's macros take minutes to optimise fully.
target_compile_options(cpp_tests PRIVATE -O1)
target_compile_definitions(cpp_tests PRIVATE TPRISM_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
target_link_libraries(cpp_tests PUBLIC tprism_engine GTest::gtest_main)

add_executable(engine_tests)
target_link_libraries(engine_tests PRIVATE cpp_tests tprism_loader)
add_test(NAME engine COMMAND engine_tests)
if(TPRISM_HAS_CUDA)
  add_custom_target(cuda_beside_tests ALL
    COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_FILE:tprism_cuda> .
    DEPENDS tprism_cuda)
endif()

add_executable(engine_tests_on_host cuda_on_host/tests/memory_test.cpp)
target_link_libraries(engine_tests_on_host PRIVATE cpp_tests cuda_on_host)
add_test(NAME engine_on_host COMMAND engine_tests_on_host --gtest_filter=*Gpu*)

# A copy of the pack whose "GPU" is the host build. It is never installed.
set(host_pack ${CMAKE_CURRENT_BINARY_DIR}/host_pack)
add_library(tprism4pl_on_host MODULE)
set_target_properties(tprism4pl_on_host PROPERTIES
  PREFIX "" OUTPUT_NAME tprism4pl LIBRARY_OUTPUT_DIRECTORY ${host_pack}/lib/${swipl_arch})
target_link_libraries(tprism4pl_on_host PRIVATE tprism_binding cuda_on_host)
add_custom_target(host_pack ALL
  COMMAND ${CMAKE_COMMAND} -E copy_directory ${PROJECT_SOURCE_DIR}/prolog ${host_pack}/prolog)

function(add_prolog_test name file library device)
  add_test(NAME ${name}
    COMMAND ${SWIPL} -p library=${library} --on-error=status --on-warning=status
            -g "support:run_tests_on(${device})" -t halt test/prolog/${file}.pl
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)
endfunction()

file(GLOB prolog_tests CONFIGURE_DEPENDS prolog/test_*.pl)
foreach(file ${prolog_tests})
  get_filename_component(name ${file} NAME_WE)
  add_prolog_test(${name} ${name} prolog cpu)
endforeach()

foreach(name test_devices test_gradients test_learning test_matrices test_models test_programs
        test_random_programs test_random_weighted test_tensors test_weighted_learning test_words)
  add_prolog_test(${name}_on_host ${name} ${host_pack}/prolog cuda)
  add_prolog_test(${name}_on_gpu ${name} prolog cuda)
endforeach()

add_test(NAME gpu_fallback
  COMMAND ${SWIPL} -p library=${host_pack}/prolog --on-error=status --on-warning=status
          -g run_tests -t halt test/cuda_on_host/tests/fallback.pl
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install/run ${SWIPL})
