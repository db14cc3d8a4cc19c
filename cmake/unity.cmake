# Most of a compilation goes on headers, so a folder's sources are compiled together. CMake's own
# unity builds leave out CUDA, and their absolute paths defeat ccache.

option(TPRISM_UNITY "Compile the sources of each folder together" ON)

# Appends to the list `sources` a file for each of `parts` equal shares of the other arguments.
function(append_joined sources name parts)
  if(NOT TPRISM_UNITY)
    set(${sources} ${${sources}} ${ARGN} PARENT_SCOPE)
    return()
  endif()
  set(number 0)
  foreach(source ${ARGN})
    math(EXPR part "${number} % ${parts} + 1")
    math(EXPR number "${number} + 1")
    file(RELATIVE_PATH path ${CMAKE_CURRENT_BINARY_DIR} ${source})
    string(APPEND text_${part} "#include \"${path}\"\n")
  endforeach()
  foreach(part RANGE 1 ${parts})
    file(CONFIGURE OUTPUT ${part}_${name} CONTENT "${text_${part}}")
    list(APPEND ${sources} ${CMAKE_CURRENT_BINARY_DIR}/${part}_${name})
  endforeach()
  set(${sources} ${${sources}} PARENT_SCOPE)
endfunction()

# GCC takes an included source for a header.
if(TPRISM_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()
