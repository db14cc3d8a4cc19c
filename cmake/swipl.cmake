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

set(TPRISM_LIBRARY_FOLDER ${PROJECT_SOURCE_DIR}/lib/${swipl_arch})
