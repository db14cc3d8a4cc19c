# A module of its own, so that the pack loads where MPI's libraries do not.
add_library(tprism_mpi MODULE module.cpp)
set_target_properties(tprism_mpi PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(tprism_mpi PRIVATE ../cpp)
target_link_libraries(tprism_mpi PRIVATE MPI::MPI_CXX)
install(TARGETS tprism_mpi LIBRARY DESTINATION ${TPRISM_LIBRARY_FOLDER})
