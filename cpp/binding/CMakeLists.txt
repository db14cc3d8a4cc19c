# pack_install names its Prolog in the environment. SWI-Prolog 9.0.4's swipl.cmake does not parse.
find_program(SWIPL NAMES $ENV{SWIPL} swipl REQUIRED)
execute_process(COMMAND ${SWIPL} --dump-runtime-variables OUTPUT_VARIABLE swipl_variables)

function(swipl_setting result environment_name runtime_name)
  if(DEFINED ENV{${environment_name}})
    set(${result} "$ENV{${environment_name}}" PARENT_SCOPE)
  elseif(swipl_variables MATCHES "${runtime_name}=\"([^\"]*)\"")
    set(${result} "${CMAKE_MATCH_1}" PARENT_SCOPE)
  else()
    message(FATAL_ERROR "${SWIPL} does not report ${runtime_name}")
  endif()
endfunction()

swipl_setting(swipl_home SWIPL_HOME_DIR PLBASE)
swipl_setting(swipl_arch SWIPL_ARCH PLARCH)

file(GLOB binding_sources CONFIGURE_DEPENDS *.cpp)
add_library(tprism4pl MODULE ${binding_sources})
set_target_properties(tprism4pl PROPERTIES PREFIX "")
target_include_directories(tprism4pl SYSTEM PRIVATE ${swipl_home}/include)
target_link_libraries(tprism4pl PRIVATE tprism_engine)
if(APPLE)
  target_link_options(tprism4pl PRIVATE -undefined dynamic_lookup)
else()
  # OpenMP's threads outlive any call, so their code must stay mapped when Prolog unloads us.
  target_link_options(tprism4pl PRIVATE -Wl,-z,nodelete)
endif()

install(TARGETS tprism4pl LIBRARY DESTINATION ${PROJECT_SOURCE_DIR}/lib/${swipl_arch})
