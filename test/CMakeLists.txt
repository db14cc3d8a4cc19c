find_package(GTest REQUIRED)

file(GLOB cpp_tests CONFIGURE_DEPENDS cpp/*.cpp)
add_executable(engine_tests ${cpp_tests})
target_link_libraries(engine_tests PRIVATE tprism_engine GTest::gtest_main)
add_test(NAME engine COMMAND engine_tests)

file(GLOB prolog_tests CONFIGURE_DEPENDS prolog/test_*.pl)
foreach(file ${prolog_tests})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME ${name}
    COMMAND ${SWIPL} -p library=prolog --on-error=status --on-warning=status
            -g run_tests -t halt ${file}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()
