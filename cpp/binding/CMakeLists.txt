file(GLOB binding_sources CONFIGURE_DEPENDS *.cpp)
add_library(tprism_binding OBJECT ${binding_sources})
target_include_directories(tprism_binding SYSTEM PRIVATE ${swipl_home}/include)
target_link_libraries(tprism_binding PUBLIC tprism_engine)
if(APPLE)
  target_link_options(tprism_binding INTERFACE -undefined dynamic_lookup)
else()
  # OpenMP's threads outlive any call, so their code must stay mapped when Prolog unloads us.
  target_link_options(tprism_binding INTERFACE -Wl,-z,nodelete)
endif()

add_library(tprism4pl MODULE)
set_target_properties(tprism4pl PROPERTIES PREFIX "")
target_link_libraries(tprism4pl PRIVATE tprism_binding tprism_loader)

install(TARGETS tprism4pl LIBRARY DESTINATION ${TPRISM_LIBRARY_FOLDER})
