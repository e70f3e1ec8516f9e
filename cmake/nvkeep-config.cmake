# The packaged archives: nvkeep::nvkeep, and on the host also nvkeep::sim.
# The files to copy or compile from are in NVKEEP_PORTS_DIR.
get_filename_component(_nvkeep_root "${CMAKE_CURRENT_LIST_DIR}/.." ABSOLUTE)
include("${CMAKE_CURRENT_LIST_DIR}/nvkeep-target.cmake")
set(NVKEEP_PORTS_DIR "${_nvkeep_root}/ports")

set(_nvkeep_lib "${_nvkeep_root}/lib/${NVKEEP_TARGET}")
if(NVKEEP_TARGET STREQUAL "host")
  set(_nvkeep_lib "${_nvkeep_root}/lib/@HOST@")
endif()
if(NOT EXISTS "${_nvkeep_lib}/libnvkeep.a")
  set(nvkeep_FOUND FALSE)
  set(nvkeep_NOT_FOUND_MESSAGE "This package has no archive for ${NVKEEP_TARGET}.")
  return()
endif()

if(NOT TARGET nvkeep::nvkeep)
  add_library(nvkeep::nvkeep STATIC IMPORTED)
  set_target_properties(nvkeep::nvkeep PROPERTIES
    IMPORTED_LOCATION "${_nvkeep_lib}/libnvkeep.a"
    INTERFACE_SOURCES "${_nvkeep_check}"
    INTERFACE_INCLUDE_DIRECTORIES "${_nvkeep_root}/include;${_nvkeep_root}/include/compat")
endif()
if(EXISTS "${_nvkeep_lib}/libnvkeep_sim.a" AND NOT TARGET nvkeep::sim)
  add_library(nvkeep::sim STATIC IMPORTED)
  set_target_properties(nvkeep::sim PROPERTIES
    IMPORTED_LOCATION "${_nvkeep_lib}/libnvkeep_sim.a"
    INTERFACE_LINK_LIBRARIES "nvkeep::nvkeep;pthread;${CMAKE_DL_LIBS}")
endif()
